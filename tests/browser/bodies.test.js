// A post with all that a body can have, on its page and in the reader.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { checkAccess, colourOf, device, launch, LONG, visit } from "./harness/browser.js";
import { CLIP, png } from "./harness/pictures.js";
import { Profile } from "./harness/profile.js";

const BODY = `
> [!warning] Hot
> Mind the oven.[^1]

- [x] Flour
- [ ] Salt

\`\`\`rust
fn bake() -> &str { "bread" } // Slowly.
\`\`\`

$$\\begin{aligned} a &= \\frac{1}{2} \\\\ b &= \\sqrt{x^2} \\end{aligned}$$

![[red boat.png|40]] [The recipe](recipe.pdf), and [[long#The end]].

![The clip](clip.mp4)

![A tone](tone.wav)

[^1]: It is.
`;

/** A tenth of a second of silence. */
const TONE = Buffer.concat([
  Buffer.from("RIFF\x44\x03\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x40\x1f\0\0", "latin1"),
  Buffer.from("\x01\0\x08\0data\x20\x03\0\0", "latin1"),
  Buffer.alloc(800, 128),
]);

const browser = await launch();
const profile = Profile.create("static");
after(() => Promise.all([browser.close(), profile.close()]));

let link;
before(async () => {
  profile.write("posts/red boat.png", png("red", 80, 60));
  profile.write("posts/recipe.pdf", "Flour and water");
  profile.write("posts/clip.mp4", CLIP);
  profile.write("posts/tone.wav", TONE);
  profile.post("2024-01-04-private", { title: "Private", audience: "family" }, BODY);
  profile.post("2024-01-03-public", { title: "Public" }, BODY);
  const long = `${"Text\n\n".repeat(40)}## The end\n\n${"Text\n\n".repeat(40)}`;
  profile.post("2024-01-02-long", { audience: "family" }, long);
  profile.post("2024-01-01-arabic", { lang: "ar" }, "Linux نظام `./run.sh` جيد");
  link = profile.reader("Gran", "family");
  await profile.serve();
});

const styleOf = (element, name) =>
  element.evaluate((element, name) => getComputedStyle(element)[name], name);

const hasDuration = (player) =>
  player.evaluate(
    (player) =>
      player.duration > 0 || new Promise((done) => (player.ondurationchange = () => done(true))),
  );

test("a reader gets the code, formula, files and links of a private post", async (context) => {
  const page = await device(browser, context);
  await visit(page, profile.url + link);
  const post = page.locator("article:has(.private)", { hasText: "Hot" });
  const plain = await styleOf(post.locator("pre"), "color");
  assert.notEqual(await styleOf(post.locator(".hl-keyword"), "color"), plain);
  assert.equal(
    await post.locator("math mfrac").evaluate((element) => element instanceof MathMLElement),
    true,
  );
  await post.locator(".prose img").scrollIntoViewIfNeeded();
  assert.equal(await colourOf(post.locator(".prose img")), "red");
  assert.equal(await styleOf(post.locator(".prose img"), "width"), "40px");

  const saving = page.waitForEvent("download");
  await post.getByRole("link", { name: "The recipe" }).click();
  const saved = await saving;
  assert.equal(saved.suggestedFilename(), "recipe.pdf");
  assert.equal(readFileSync(await saved.path(), "utf8"), "Flour and water");
  for (const [name, player] of [
    ["Play the video", "video"],
    ["A tone", "audio"],
  ]) {
    await post.getByRole("button", { name }).click();
    assert.ok(await hasDuration(post.locator(player)));
  }

  await post.getByRole("link", { name: "long" }).click();
  await page.getByRole("heading", { name: "The end" }).waitFor();
  await page.waitForFunction(() => {
    const { top } = document.querySelector(".prose h2").getBoundingClientRect();
    return top >= 0 && top < 200;
  });
});

test("a public post needs no script, and is legible in light and dark", LONG, async (context) => {
  const colours = new Set();
  for (const colorScheme of ["light", "dark"]) {
    const page = await device(browser, context, { colorScheme });
    await page.goto(`${profile.url}2024/01/03/public/`);
    colours.add(await styleOf(page.locator(".hl-string"), "color"));
    await checkAccess(page);
  }
  assert.equal(colours.size, 2);

  const page = await device(browser, context, { javaScriptEnabled: false });
  await page.goto(`${profile.url}2024/01/03/public/`);
  await page.locator(".footnote-reference a").click();
  await page.locator(".footnote-definition:target .footnote-back").click();
  await page.locator(".footnote-reference:target").waitFor();
});

test(
  "Arabic runs from the right after a Latin word, and its code does not",
  LONG,
  async (context) => {
    const page = await device(browser, context);
    await page.goto(`${profile.url}2024/01/01/arabic/`);
    const [word, dot, end] = await page.locator(".prose p").evaluate((paragraph) => {
      const code = paragraph.querySelector("code").firstChild;
      return [
        [paragraph.firstChild, 0],
        [code, 0],
        [code, 7],
      ].map(([node, at]) => {
        const range = new Range();
        range.setStart(node, at);
        range.setEnd(node, at + 1);
        return range.getBoundingClientRect().left;
      });
    });
    assert.ok(dot < end && end < word, `${[dot, end, word]}`);
  },
);
