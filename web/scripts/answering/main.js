// Answering, on a site with an edge. It is loaded once the first posts show, and joins every thread.

/** @import { Memory, Post, Scripts } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */
/** @import { Exchange } from "./exchange.js" */

import { home } from "../access.js";
import { h, pageSettings } from "../dom.js";
import { keepTrying, load } from "../recovery.js";
import { words } from "../site.js";

/** In milliseconds: what was said this long before the page opened is watched too, and so can go. */
const LOOK_BACK = 15 * 60_000;

/**
 * It changes nothing until all has loaded, so after a failure it can be called again.
 * @param {Profile} profile
 * @param {Memory} memory
 * @param {Scripts["reader/thread.js"]["Thread"]} Thread
 */
export async function startAnswering(profile, memory, Thread) {
  const [writer, { timestamp }, { Unsent }, { Outbox }, { Arrivals }, { Box }, exchanging] =
    await Promise.all([
      load("spxp/writer.js").then(({ Writer }) => Writer.open(profile)),
      load("spxp/calls.js"),
      load("answering/unsent.js"),
      load("answering/outbox.js"),
      load("answering/arrivals.js"),
      load("answering/box.js"),
      load("answering/exchange.js"),
    ]);

  /** @type {WeakMap<Element, Exchange>} */
  const exchanges = new WeakMap();
  const threadElements = () => [...document.querySelectorAll(".thread")];
  const onPage = () => threadElements().flatMap((element) => exchanges.get(element) ?? []);
  const drawAll = () => onPage().forEach((exchange) => exchange.draw());

  const unsent = new Unsent(profile, memory);
  const outbox = new Outbox(writer, unsent);
  const watchedFrom = timestamp(performance.now() + LOOK_BACK);
  const arrivals = new Arrivals(profile, watchedFrom, () => onPage().flatMap(({ said }) => said));
  arrivals.onChange = drawAll;
  const openedAt = timestamp(performance.now());
  arrivals.onPost = (post) => post.seqts > openedAt && offerNewPost(post);
  outbox.onChange = drawAll;
  outbox.onSent = (answer, seqts) => {
    arrivals.add(exchanging.asServed(answer, writer.shownAuthor, seqts));
    if (answer.content.message) arrivals.expectMore();
  };
  // This tab sends what another has queued too, since that one may be closed before it has.
  unsent.onChange = () => {
    drawAll();
    outbox.sendAll();
  };

  /** @param {(thread: InstanceType<typeof Thread>) => void} join */
  function joinEveryThread(join) {
    const earlier = Thread.onStart;
    Thread.onStart = (thread) => {
      earlier?.(thread);
      join(thread);
    };
    for (const element of threadElements()) {
      const thread = Thread.byElement.get(element);
      if (thread) join(thread);
    }
  }

  const shared = { writer, unsent, outbox, arrivals, Box };
  joinEveryThread((thread) => {
    const exchange = new exchanging.Exchange(thread, shared);
    exchanges.set(thread.element, exchange);
    exchange.draw();
  });
  arrivals.watch();
  outbox.sendAll();
  if (!writer.may("post")) return;
  keepTrying(async () => {
    const { startPosting } = await load("posting/main.js");
    joinEveryThread(await startPosting(profile, memory, shared));
  });
}

/**
 * Leads to a post that came while the page was open. To put it in would move what is being read.
 * @param {Post} post
 */
function offerNewPost({ signpost }) {
  const isShown = document.querySelector(`[data-id="${(signpost.album ?? signpost).id}"]`);
  if (isShown || pageSettings.page !== "home" || document.querySelector(".new-post")) return;
  const link = h("a", { class: "new-post", href: home.href, dir: "auto" }, words.new_post);
  document.querySelector("main")?.append(link);
}
