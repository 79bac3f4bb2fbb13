// The one script that a page names. It loads the others only when they are needed.

import { home, isLinkInAddress, lastingMemory, passingMemory, takeLink } from "./access.js";
import { h } from "./dom.js";

const settings = /** @type {HTMLElement} */ (document.querySelector("script[data-page]")).dataset;
const page = settings.page ?? "";

async function startReader() {
  const offered = takeLink();
  // Whoever has lost their link must be able to read the way back, too.
  if (!/^en\b/.test(navigator.language)) {
    import("./site.js").then(({ loadSite }) => loadSite()).catch(() => {});
  }
  // A link that is opened in this tab changes only the fragment, which loads nothing.
  addEventListener("hashchange", () => isLinkInAddress() && location.reload());
  const previewed = "preview" in settings && (await (await import("./preview.js")).watch());
  const memory = previewed ? passingMemory(previewed) : lastingMemory;
  // The address bar no longer has the link, so it must not be lost with the connection.
  if (offered && !memory.read()) memory.write({ link: offered });

  const hasLink = memory.read() !== undefined;
  document.documentElement.classList.toggle("has-link", hasLink);
  if (offered !== undefined || (hasLink && ["home", "archive", "private", "post"].includes(page))) {
    await (await import("./reader/main.js")).read(page, memory, offered, settings.post);
  }
}

for (const image of document.querySelectorAll("img[data-full]:not(a img)")) {
  const link = h("a", { class: "photo", href: image.getAttribute("data-full") });
  if (!image.getAttribute("alt")) link.setAttribute("aria-label", document.title);
  image.replaceWith(link);
  link.append(image);
}

addEventListener("click", async (event) => {
  const photo = event.target instanceof Element && event.target.closest(".photo");
  if (!photo || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  await (await import("./lightbox.js")).open(/** @type {HTMLElement} */ (photo));
});

const tokenPlace = page === "connect" && document.getElementById("token");
if (tokenPlace) import("./connect.js").then(({ offerToken }) => offerToken(tokenPlace));
// The old address of a profile that has moved may still lead to these pages.
else if (settings.movedFrom === home.href) import("./moved.js");
else startReader();
