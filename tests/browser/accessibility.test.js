// axe-core on every kind of page, and nothing wider than a small phone.

import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { checkAccess, device, launch, LONG, readToTheEnd, visit } from "./harness/browser.js";
import { CLIP, png } from "./harness/pictures.js";
import { Profile } from "./harness/profile.js";

const WORD = "Donaudampfschifffahrt".repeat(5);
const WIDE = `${WORD} \`${WORD}\` <https://example.org/${WORD}>

## ${WORD}

    let ${WORD} = 1;

| One | Two |
|--:|:-:|
| ${WORD} | ${WORD} |

![](red.png)`;

const browser = await launch();
after(() => browser.close());

/** The demonstration, with all that tends to stick out. */
function awkward(language) {
  const profile = Profile.demonstration();
  const settings = readFileSync(profile.path("content/profile.toml"), "utf8");
  profile.write("profile.toml", `email = "${WORD}"\n${settings.replace("Alice Example", WORD)}`);
  profile.write("friends.toml", `friends = ["https://${WORD.slice(0, 60)}.example/"]`);
  profile.write("theme/words.toml", `language = "${language}"`);
  profile.write("posts/red.png", png("red", 1200, 300));
  profile.write("posts/clip.mp4", CLIP);
  for (const audience of ["public", "family"]) {
    const link = `https://example.org/${WORD}`;
    profile.post(`2025-10-03-${audience}`, { title: WORD, audience, place: link }, WIDE);
    profile.post(`2025-10-02-${audience}`, { audience, link }, "שלום עולם, ברוכים הבאים!");
    profile.post(`2025-10-01-${audience}`, { audience, video: "clip.mp4" });
  }
  for (let day = 10; day < 30; day++)
    profile.post(`2020-01-${day}`, {}, "Long ago. ".repeat(9 * day));
  return profile;
}

for (const [colorScheme, language, options] of [
  ["light", "en", {}],
  ["dark", "he", LONG],
]) {
  test(
    `every page is accessible and fits 360 px (${colorScheme}, ${language})`,
    options,
    async (context) => {
      const page = await device(browser, context, { colorScheme });
      const profile = awkward(language);
      context.after(() => profile.close());
      const url = await profile.serve();
      const posts = ["2025/10/03/public/", "2025/10/02/public/", "2025/04/19/what-went-in/"];
      for (const path of ["", "page/1/", "archive/", "2025/10/", "p/", "404.html", ...posts]) {
        await page.goto(url + path);
        await checkAccess(page);
      }
      await visit(page, `${url}#r=cut`);
      await page.getByRole("alert").waitFor();
      await checkAccess(page);

      await visit(page, (await profile.says(/http\S+#r=\S+/))[0]);
      await readToTheEnd(page);
      const privatePost = await page
        .locator("article:has(.private) h2 a")
        .first()
        .getAttribute("href");
      for (const panel of await page.locator(".toolbar summary").all()) {
        await panel.click();
        await checkAccess(page);
      }
      await page.getByRole("link", { name: "Photos" }).click();
      await page.locator(".grid .photo").first().waitFor();
      await checkAccess(page);
      await page.locator(".grid .photo").first().click();
      await page.getByRole("dialog").waitFor();
      await checkAccess(page);
      await visit(page, privatePost);
      await page.locator("article").waitFor();
      await checkAccess(page);
    },
  );
}
