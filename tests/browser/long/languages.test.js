// The reader's words follow the browser's language, and an owner's own words stay.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { checkAccess, device, launch } from "../harness/browser.js";
import { Profile } from "../harness/profile.js";

const browser = await launch();
let alice, link;
before(async () => {
  alice = await Profile.live("Alice");
  alice.post("2024-06-22-steps", { title: "Steps", audience: "family" });
  alice.post("2024-03-01-beds", { title: "Beds" });
  link = alice.url + alice.reader("Gran", "family");
  await alice.publish();
});
after(() => Promise.all([browser.close(), alice.close()]));

/** The page's language and direction, and one word each of a template, a date, a post and its box. */
async function wordsFor(context, locale) {
  const page = await device(browser, context, { locale });
  await page.goto(link);
  await page.locator(".send").first().waitFor();
  const words = await page.evaluate(() => {
    const { lang, dir } = document.documentElement;
    const selectors = [".masthead nav a", "time", ".mark", ".send"];
    return [
      lang,
      dir,
      ...selectors.map((selector) => document.querySelector(selector).textContent),
    ];
  });
  return { page, words: words.join(" | ") };
}

for (const [locale, expected] of Object.entries({
  "de-AT": "de-AT | ltr | Archiv | 22. Juni 2024 | Privat | Senden",
  "fr-FR": "fr-FR | ltr | Archives | 22 juin 2024 | Privé | Envoyer",
  "es-MX": "es-MX | ltr | Archivo | 22 de junio de 2024 | Privado | Enviar",
  "pt-BR": "pt-BR | ltr | Arquivo | 22 de junho de 2024 | Privado | Enviar",
  "ja-JP": "ja-JP | ltr | アーカイブ | 2024年6月22日 | 非公開 | 送信",
  "ko-KR": "en | ltr | Archive | 22 June 2024 | Private | Send",
})) {
  test(`a browser in ${locale} shows ${expected}`, async (context) => {
    assert.equal((await wordsFor(context, locale)).words, expected);
  });
}

test("Arabic runs from right to left, with its own digits and plurals", async (context) => {
  const { page, words } = await wordsFor(context, "ar-EG");
  assert.equal(words, "ar-EG | rtl | الأرشيف | ٢٢ يونيو ٢٠٢٤ | خاص | إرسال");
  await checkAccess(page);
  const forms = await page.evaluate(async () => {
    const { counted, words } = await import("/theme/site.js");
    Object.assign(words, { cats: "other {count}", cats_two: "two", cats_few: "few {count}" });
    return [2, 3, 100].map((count) => counted("cats", count));
  });
  assert.deepEqual(forms, ["two", "few ٣", "other ١٠٠"]);
});

test("someone who has lost their link is told the way back in their language", async (context) => {
  const page = await device(browser, context, { locale: "de" });
  await page.goto(alice.url);
  await page.getByText("Hat Alice Ihnen einen persönlichen Link geschickt?").waitFor();
  await page.getByText("1. März 2024").waitFor();
});

test("an owner's own words stay, unless they are said to be in another language", async (context) => {
  const own = `private = "Unter uns"\ndate = "{day}.{year}"`;
  alice.write("theme/words.toml", own);
  await alice.publish();
  const wordsIn = async (locale) => (await wordsFor(context, locale)).words;
  assert.equal(await wordsIn("fr"), "fr | ltr | Archives | 22.2024 | Unter uns | Envoyer");

  alice.write("theme/words.toml", `language = "de"\n${own}`);
  await alice.publish();
  assert.equal(await wordsIn("de"), "de | ltr | Archiv | 22.2024 | Unter uns | Senden");
  assert.equal(await wordsIn("ko"), "de | ltr | Archiv | 22.2024 | Unter uns | Senden");
  assert.equal(await wordsIn("en"), "de | ltr | Archive | 22.2024 | Unter uns | Send");
  assert.equal(await wordsIn("fr"), "fr | ltr | Archives | 22 juin 2024 | Privé | Envoyer");
});
