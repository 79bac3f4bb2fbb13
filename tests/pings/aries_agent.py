"""An agent of aries-staticagent, which has one connection to a Signpost profile's edge and one to its owner.

It prints its address and its key, and then serves:
POST /       takes packed messages, and answers pings on their return route
POST /ping   sends the edge the ping in the body, and gives what came back
"""

import asyncio
import json
import socket
import sys

from aiohttp import web
from aries_staticagent import Message, StaticConnection, crypto
from aries_staticagent.utils import http_send

PREFIXES = ["https://didcomm.org/", "did:sov:BzCbsNYhMrjHiqZDTUASHg;spec/"]

profile = json.loads(sys.argv[1])
keys = crypto.create_keypair(seed=b"\x07" * 32)
to_edge = StaticConnection.from_parts(keys, their_vk=profile["edge_key"], endpoint=profile["endpoint"])
to_owner = StaticConnection.from_parts(keys, their_vk=profile["profile_key"])
called_back: list[Message] = []


async def answer(ping: Message, connection: StaticConnection) -> None:
    if ping["response_requested"]:
        response = {"@type": f"{ping.type}_response", "~thread": {"thid": ping.id}}
        await connection.send_async(response, anoncrypt=ping.get("comment") == "Anonymous, bitte 🙂")


async def receive(request: web.Request) -> web.Response:
    body = await request.read()
    replies = []
    if (message := to_edge.unpack(body)).mtc.sender == profile["edge_key"]:
        called_back.append(message)
    else:
        with to_owner.session(replies.append) as session:
            await session.handle(body)
    return web.Response(body=replies[0]) if replies else web.Response(status=202)


async def send_ping(request: web.Request) -> web.Response:
    packed = to_edge.pack(await request.json(), anoncrypt="anonymous" in request.query)
    try:
        reply = await http_send(packed, profile["endpoint"])
    except Exception as error:
        return web.json_response({"error": str(error)})
    message = to_edge.unpack(reply) if reply else called_back.pop() if called_back else None
    return web.json_response(message and {"message": message, "sender": message.mtc.sender})


async def main() -> None:
    for prefix in PREFIXES:
        to_owner.route(f"{prefix}trust_ping/1.0/ping")(answer)
    app = web.Application()
    app.add_routes([web.post("/", receive), web.post("/ping", send_ping)])
    runner = web.AppRunner(app)
    listener = socket.create_server(("127.0.0.1", 0))
    await runner.setup()
    await web.SockSite(runner, listener).start()
    print(f"http://127.0.0.1:{listener.getsockname()[1]}/ {to_edge.verkey_b58}", flush=True)
    await asyncio.Event().wait()


asyncio.run(main())
