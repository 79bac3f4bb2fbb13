// A circuit relay (v2) on loopback. It prints its address, and runs until it is killed.

import { noise } from "@chainsafe/libp2p-noise";
import { yamux } from "@chainsafe/libp2p-yamux";
import { circuitRelayServer } from "@libp2p/circuit-relay-v2";
import { identify } from "@libp2p/identify";
import { tcp } from "@libp2p/tcp";
import { createLibp2p } from "libp2p";

const relay = await createLibp2p({
  addresses: { listen: ["/ip4/127.0.0.1/tcp/0"] },
  transports: [tcp()],
  connectionEncrypters: [noise()],
  streamMuxers: [yamux()],
  // All of a test's peers are one host, which by default gets five connections a second.
  connectionManager: { inboundConnectionThreshold: Infinity },
  services: {
    identify: identify(),
    // By default a circuit is cut after 128 KiB, which is less than one long message.
    relay: circuitRelayServer({ reservations: { applyDefaultLimit: false } }),
  },
});

console.log(relay.getMultiaddrs()[0].toString());
