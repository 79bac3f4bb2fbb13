"""Answers DNS queries from a zone file, which it reads anew for each. Prints its address."""

import socket
import sys
from pathlib import Path

from dnslib import RR, DNSRecord

server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
server.bind(("127.0.0.1", 0))
print(f"127.0.0.1:{server.getsockname()[1]}", flush=True)
while True:
    packet, client = server.recvfrom(4096)
    query = DNSRecord.parse(packet)
    reply = query.reply()
    for record in RR.fromZone(Path(sys.argv[1]).read_text()):
        if record.rname == query.q.qname:
            reply.add_answer(record)
    server.sendto(reply.pack(), client)
