// The posts that are on their way, with their encrypted files. They are kept in IndexedDB, so they
// outlast a closed tab. `start.js` deletes the database in a browser that has forgotten its link.

/** @import { QueuedPost } from "../types.js" */

import { STORE } from "../access.js";

const VERSION = 1;
const POSTS = "posts";

/**
 * Runs one request, and waits until what it wrote is stored.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(posts: IDBObjectStore) => IDBRequest<T>} ask
 * @returns {Promise<T>}
 */
async function transact(mode, ask) {
  const opening = indexedDB.open(STORE, VERSION);
  opening.onupgradeneeded = () => opening.result.createObjectStore(POSTS, { keyPath: "id" });
  await new Promise((onsuccess, onerror) => Object.assign(opening, { onsuccess, onerror }));
  try {
    const transaction = opening.result.transaction(POSTS, mode);
    const request = ask(transaction.objectStore(POSTS));
    await new Promise((oncomplete, onabort) => Object.assign(transaction, { oncomplete, onabort }));
    return request.result;
  } finally {
    // An open connection would hold up the deleting.
    opening.result.close();
  }
}

/**
 * @param {QueuedPost} post
 * @returns whether it is stored. If not, it lasts only as long as this page.
 */
export const add = (post) =>
  transact("readwrite", (posts) => posts.put(post)).then(
    () => true,
    () => false,
  );

/**
 * One that fails to go is sent again, which the edge takes no notice of.
 * @param {QueuedPost} post
 */
export const remove = ({ id }) =>
  transact("readwrite", (posts) => posts.delete(id)).catch(() => {});

/**
 * @param {string} reader someone else's link may have been open in this browser before
 * @returns {Promise<QueuedPost[]>} oldest first
 */
export async function all(reader) {
  const stored = await transact("readonly", (posts) => posts.getAll()).catch(() => []);
  const own = stored.filter((post) => post.reader === reader);
  return own.sort((one, other) => one.queuedAt - other.queuedAt);
}
