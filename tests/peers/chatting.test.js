// ts-mls shares no code with OpenMLS. Here it is in one chat with two profiles.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { ChatMember } from "./harness/chat.js";
import { Profile } from "./harness/profile.js";

const [alice, bob] = await Promise.all([Profile.live(), Profile.live()]);
after(() => Promise.all([alice.close(), bob.close()]));

const chat = (profile, ...command) => profile.run("signpost", "chat", ...command);

async function textsOf(profile) {
  const { events } = await chat(profile, "show", "club");
  return events.filter(({ type }) => type === "chat_message").map(({ message }) => message);
}

test(
  "ts-mls is added, talks, adds and removes a member, and is removed",
  { timeout: 180_000 },
  async () => {
    const carol = await ChatMember.start();
    await alice.importCard("Carol", carol.identity.card({ mailbox: carol.site }));
    await chat(alice, "new", "club", "Carol");
    await chat(alice, "send", "club", "From OpenMLS");
    await carol.join();
    assert.deepEqual(carol.charter, { name: "club", home: alice.site });
    await carol.say("From ts-mls");
    assert.deepEqual(carol.texts, ["From OpenMLS"]);

    await carol.add(bob);
    await carol.say("Welcome");
    const [invitation] = await bob.run("signpost", "inbox");
    await bob.run("signpost", "accept", invitation.id);
    const { epoch } = await chat(bob, "send", "club", "Thanks");
    await carol.catchUp();
    assert.deepEqual([carol.epoch, carol.sites], [epoch, [alice.site, carol.site, bob.site]]);

    await carol.remove(bob);
    await carol.say("Without Bob");
    assert.deepEqual(await textsOf(bob), ["Welcome", "Thanks"]);
    assert.equal((await chat(bob, "list"))[0].state, "removed");

    await chat(alice, "remove", "club", "Carol");
    await chat(alice, "send", "club", "Alone");
    await carol.catchUp();
    assert.ok(carol.isRemoved);
    assert.equal(await carol.catchUp(), "not_member");
    assert.deepEqual(carol.texts, ["From OpenMLS", "Thanks"]);
    const all = ["From OpenMLS", "From ts-mls", "Welcome", "Thanks", "Without Bob", "Alone"];
    assert.deepEqual(await textsOf(alice), all);
  },
);
