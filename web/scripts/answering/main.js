// Answering, on a site with an edge. It is loaded once the first posts show, and joins every thread.

/** @import { Memory, Scripts } from "../types.js" */
/** @import { Profile } from "../spxp/profile.js" */
/** @import { Exchange } from "./exchange.js" */

import { load } from "../recovery.js";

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
  outbox.onChange = drawAll;
  outbox.onSent = (answer, seqts) => {
    arrivals.add(exchanging.asServed(answer, writer.author, seqts));
    if (answer.content.message) arrivals.expectMore();
  };
  // This tab sends what another has queued too, since that one may be closed before it has.
  unsent.onChange = () => {
    drawAll();
    outbox.sendAll();
  };

  Thread.onStart = (thread) => {
    const exchange = new exchanging.Exchange(thread, { writer, unsent, outbox, arrivals, Box });
    exchanges.set(thread.element, exchange);
    exchange.draw();
  };
  for (const element of threadElements()) {
    const thread = Thread.byElement.get(element);
    if (thread) Thread.onStart(thread);
  }
  arrivals.watch();
  outbox.sendAll();
}
