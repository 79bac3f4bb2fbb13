// Makes docs/screenshot.png: the demonstration as a stranger sees it, and as a reader does.

import { join } from "node:path";
import { launch, readToTheEnd } from "./harness/browser.js";
import { CHECKOUT, Profile } from "./harness/profile.js";

const SCREEN = { width: 390, height: 780 };

const browser = await launch();
const profile = Profile.demonstration();

async function phone(url, colorScheme, prepare) {
  const page = await browser.newPage({ viewport: SCREEN, isMobile: true, colorScheme });
  await page.goto(url);
  await prepare?.(page);
  await page.waitForFunction(() => {
    const shown = [...document.images].filter(
      (image) => image.getBoundingClientRect().top < innerHeight,
    );
    const onScreen = shown.filter((image) => image.getBoundingClientRect().bottom > 0);
    return onScreen.every((image) => image.complete && !image.src.startsWith("data:"));
  });
  return `<img src="data:image/png;base64,${(await page.screenshot()).toString("base64")}">`;
}

const scrolledTo = (selector) => async (page) => {
  await readToTheEnd(page);
  await page
    .locator(selector)
    .first()
    .evaluate((element) => element.scrollIntoView());
};

try {
  const url = await profile.serve();
  const [link] = await profile.says(/http\S+#r=\S+/);
  const phones = [
    await phone(url, "light"),
    await phone(link, "light", scrolledTo("article:has(.private):has(.album)")),
    await phone(link, "dark", async (page) => {
      await page.getByRole("link", { name: "Photos" }).click();
      await scrolledTo(".grid")(page);
      await scrolledTo(".toolbar")(page);
    }),
  ];
  const sheet = await browser.newPage();
  await sheet.setContent(`<style>
    body { display: flex; gap: 24px; width: max-content; margin: 0; padding: 2px }
    img { border-radius: 20px; box-shadow: 0 0 0 1px #8886 }
  </style>${phones.join("")}`);
  const path = join(CHECKOUT, "docs/screenshot.png");
  await sheet.locator("body").screenshot({ path, omitBackground: true });
} finally {
  await Promise.all([browser.close(), profile.close()]);
}
