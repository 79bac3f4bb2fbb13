// From "Tell me about new posts" to a notification, and from there to the post. The pushes are the
// edge's own, as a stand-in service has decrypted them. Only `subscribe()` is replaced, since it
// would call the browser's maker.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { PushService } from "../../harness/push-service.mjs";
import { checkAccess, device, launch } from "../harness/browser.js";
import { Profile } from "../harness/profile.js";

const browser = await launch();
const service = await PushService.start();
let profile, gran, ann;
before(async () => {
  profile = await Profile.live("Alice");
  profile.post("2024-04-01-steps", { title: "First steps", audience: "family" }, "Four of them");
  gran = profile.reader("Gran", "family");
  ann = profile.reader("Ann", "family");
  await profile.publish();
});
after(() => Promise.all([browser.close(), profile.close(), service.close()]));

const IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Version/17.5 Safari/604.1";

/** An init script that keeps a subscription to the stand-in in `sessionStorage`. */
function subscribeToStandIn() {
  if (!window.PushManager) return;
  const current = () => {
    const stored = JSON.parse(sessionStorage.getItem("subscription"));
    const unsubscribe = async () => sessionStorage.removeItem("subscription");
    return stored && { endpoint: stored.endpoint, toJSON: () => stored, unsubscribe };
  };
  PushManager.prototype.getSubscription = async () => current();
  PushManager.prototype.subscribe = async ({ userVisibleOnly, applicationServerKey }) => {
    if (!userVisibleOnly) throw new Error("a browser takes no other subscription");
    sessionStorage.setItem("subscription", await window.newSubscription([...applicationServerKey]));
    return current();
  };
}

/** A device that allows notifications. `deliver` hands a push to its service worker. */
async function phone(context, options = {}) {
  const page = await device(browser, context, { permissions: ["notifications"], ...options });
  await page.exposeFunction("newSubscription", (key) =>
    JSON.stringify(service.subscribe({ key: Buffer.from(key).toString("base64url") })),
  );
  await page.addInitScript(subscribeToStandIn);
  const tools = await page.context().newCDPSession(page);
  let registrationId;
  tools.on("ServiceWorker.workerRegistrationUpdated", ({ registrations }) => {
    registrationId = registrations.at(-1)?.registrationId ?? registrationId;
  });
  await tools.send("ServiceWorker.enable");
  const { origin } = new URL(profile.url);
  const deliver = (data) =>
    tools.send("ServiceWorker.deliverPushMessage", { origin, registrationId, data });
  return Object.assign(page, { deliver });
}

async function turnOn(page, link) {
  await page.goto(profile.url + link);
  await page.getByRole("button", { name: "Tell me about new posts" }).click();
  await page.getByText("You will be told of new posts").waitFor();
}

/** Waits for the service worker to show a notification. */
function shown(page) {
  const [worker] = page.context().serviceWorkers();
  return worker.evaluate(async () => {
    while (!(await caches.keys()).length) await new Promise((resolve) => setTimeout(resolve, 20));
    const [{ title, body, data }] = await self.registration.getNotifications();
    return { title, body, data };
  });
}

/** Taps the notification, and gives the address that the worker opens. Only a real tap may open it. */
function tap(page) {
  const [worker] = page.context().serviceWorkers();
  return worker.evaluate(async () => {
    const [notification] = await self.registration.getNotifications();
    return new Promise((resolve) => {
      self.clients.openWindow = resolve;
      self.dispatchEvent(
        Object.assign(new Event("notificationclick"), { notification, waitUntil() {} }),
      );
    });
  });
}

const listed = (name) => profile.run("reader", "list").find((reader) => reader.name === name);

/** Publishes, and gives the push that follows. */
async function publish() {
  const next = service.received.length;
  await profile.publish();
  await fetch(`${profile.url}spxp.json`);
  const { message, fault } = await service.push(next);
  assert.equal(fault, undefined);
  return JSON.stringify(message);
}

async function turnOff(page) {
  await page.goto(profile.url);
  await page.getByRole("button", { name: "Stop notifications" }).click();
  await page.getByRole("button", { name: "Tell me about new posts" }).waitFor();
}

async function comment(page, text) {
  const post = page.locator("article", { hasText: "Four of them" });
  await post.getByRole("textbox", { name: "Comment" }).fill(text);
  const sent = page.waitForResponse(/reader\/answer$/);
  await post.getByRole("button", { name: "Send" }).click();
  assert.ok((await sent).ok());
}

test("a reader is notified of a new post, and a tap leads to it", async (context) => {
  const page = await phone(context);
  await turnOn(page, gran);
  await page.getByText("Alice can see the day of your last visit").waitFor();
  await checkAccess(page);
  assert.equal(listed("Gran").notified, true);
  assert.match(listed("Gran").last_visit, /^\d{4}-\d\d-\d\d$/);

  profile.run("post", "Mila can wave", "--to", "family");
  await page.deliver(await publish());
  const { title, body } = await shown(page);
  assert.deepEqual([title, body], ["Alice", "There is a new post."]);
  await page.goto(await tap(page));
  await page.getByText("Mila can wave").waitFor();
  assert.equal(await page.locator("article").count(), 1);

  await turnOff(page);
  assert.equal(listed("Gran").notified, false);
});

test("a reply, by a reader or by the owner, leads to its post", async (context) => {
  const page = await phone(context);
  await turnOn(page, gran);
  await comment(page, "Lovely");
  const other = await device(browser, context);
  await other.goto(profile.url + ann);
  const next = service.received.length;
  await comment(other, "Is it not?");
  const { message } = await service.push(next);
  assert.equal(message.notification.body, "There is a reply to your comment.");
  const visited = page.waitForResponse(/reader\/visit$/);
  await page.goto(message.notification.navigate);
  await page.getByText("Is it not?").waitFor();
  await visited;

  const { id } = profile.run("inbox").find((entry) => JSON.stringify(entry).includes("Lovely"));
  profile.run("comment", id, "Thank you");
  await page.deliver(await publish());
  await page.goto(message.notification.navigate);
  assert.equal((await shown(page)).data, message.notification.navigate);
  await page.getByText("Thank you").waitFor();
  await turnOff(page);
});

test("a lost subscription comes back by itself, and goes with the link", async (context) => {
  const page = await phone(context, { locale: "de" });
  await page.goto(profile.url + ann);
  await page.getByRole("button", { name: "Bei neuen Beiträgen benachrichtigen" }).click();
  await page.getByRole("button", { name: "Benachrichtigungen beenden" }).waitFor();
  await page.evaluate(() => sessionStorage.clear());
  const subscribed = page.waitForResponse(/reader\/subscribe$/);
  await page.reload();
  const { display } = (await subscribed).request().postDataJSON();
  assert.equal(display.post, "Es gibt einen neuen Beitrag.");

  // Safari ends a subscription whose pushes show nothing.
  await page.deliver("not JSON");
  assert.equal((await shown(page)).data, profile.url);

  await page.getByText("Ihr Link", { exact: true }).click();
  const reloaded = page.waitForEvent("load");
  await page.getByRole("button", { name: /vergessen/ }).click();
  await reloaded;
  await page.evaluate(async () => {
    const isRegistered = async () => (await navigator.serviceWorker.getRegistrations()).length;
    while (await isRegistered()) await new Promise((resolve) => setTimeout(resolve, 20));
  });
});

test("a browser that blocks notifications says so", async (context) => {
  const page = await phone(context, { permissions: [] });
  await page.goto(profile.url + gran);
  await page.getByRole("button", { name: "Tell me about new posts" }).click();
  await page.getByText("Notifications from this site are blocked").waitFor();
});

test("an iPhone is led to an app on the Home Screen that starts with the key", async (context) => {
  const tab = await device(browser, context, { userAgent: IPHONE });
  await tab.addInitScript(() => delete window.Notification);
  await tab.goto(profile.url + gran);
  const offer = tab.getByRole("button", { name: "Tell me about new posts" });
  await offer.waitFor();
  assert.equal(await tab.locator("link[rel=manifest]").count(), 0);
  await offer.click();
  await tab.getByText("Tap Share, and then Add to Home Screen.").waitFor();
  await checkAccess(tab);
  const tools = await tab.context().newCDPSession(tab);
  const { errors, manifest } = await tools.send("Page.getAppManifest");
  assert.deepEqual(errors, []);
  assert.deepEqual([manifest.startUrl, manifest.display], [profile.url + gran, "kStandalone"]);

  const app = await phone(context, { userAgent: IPHONE });
  await app.addInitScript(() => (navigator.standalone = true));
  await turnOn(app, new URL(manifest.startUrl).hash);
  // A plain launch leads to the post too.
  profile.run("post", "Mila can clap", "--to", "family");
  await app.deliver(await publish());
  await shown(app);
  await app.reload();
  await app.waitForURL(/\/p\/#/);
  await app.getByText("Mila can clap").waitFor();
});

test("an app that has no link takes one that is pasted", async (context) => {
  const app = await device(browser, context, { userAgent: IPHONE });
  await app.addInitScript(() => (navigator.standalone = true));
  await app.goto(profile.url);
  const field = app.getByLabel("Paste your personal link here");
  await field.fill(profile.url);
  await field.press("Enter");
  await app.getByText("This link is incomplete").waitFor();
  await checkAccess(app);
  await field.fill(`Here it is: ${profile.url}${gran}. Love, Alice`);
  await field.press("Enter");
  await app.getByText("Four of them").waitFor();
  assert.equal(app.url(), profile.url);
});

test("a static host offers no notifications", async (context) => {
  const other = Profile.create("static");
  context.after(() => other.close());
  other.post("2024-04-01-steps", { audience: "family" }, "Four of them");
  const link = other.reader("Gran", "family");
  other.run("build");
  const page = await device(browser, context);
  await page.goto((await other.serve("--site", "site")) + link, { waitUntil: "networkidle" });
  await page.getByText("Four of them").waitFor();
  assert.equal(await page.getByText(/Tell me|last visit/).count(), 0);
  assert.ok(page.requests.every((request) => !request.url().includes("phone/")));
});
