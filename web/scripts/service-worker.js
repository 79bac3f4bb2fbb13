// Shows the edge's pushes as notifications, and opens what they lead to.
//
// Its scope is the folder of the scripts, so it controls no page and sees no request. It has no key:
// a push has one of the page's own sentences, and an address.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

const home = new URL("..", worker.location.href).href;
/** The name of a cache, and of its one entry. `phone/home-screen.js` reads it. */
const UNOPENED = new URL("unopened", worker.location.href).href;

/**
 * @param {PushMessageData | null} data
 * @returns {{ title?: string, body?: string, tag?: string, navigate?: string }}
 */
function notificationIn(data) {
  try {
    return data?.json().notification ?? {};
  } catch {
    return {};
  }
}

/**
 * Every push has to show something, or Safari ends the subscription.
 * @param {PushMessageData | null} data
 */
async function show(data) {
  const { title, body, tag, navigate } = notificationIn(data);
  const address = String(navigate).startsWith(home) ? navigate : home;
  await worker.registration.showNotification(title || worker.location.host, {
    body,
    tag,
    data: address,
  });
  // An iPhone may start its app without saying that a notification was tapped.
  await (await caches.open(UNOPENED)).put(UNOPENED, new Response(address));
}

/** @param {Notification} notification */
function open(notification) {
  notification.close();
  return Promise.all([worker.clients.openWindow(notification.data), caches.delete(UNOPENED)]);
}

worker.addEventListener("push", (event) => event.waitUntil(show(event.data)));
worker.addEventListener("notificationclick", (event) => event.waitUntil(open(event.notification)));
