// Adds up what each part of the day has used, and compares that with Cloudflare's free plan.

/** An object is charged for 128 MB, whatever it uses. */
const GIGABYTES = 0.128;

/** Each with its name in the meter's counts, and what the free plan allows in a day. */
const ALLOWANCES = [
  { title: "Worker requests", name: "requests", allowed: 100_000 },
  { title: "Object requests", name: "calls", allowed: 100_000 },
  { title: "Rows read", name: "read", allowed: 5_000_000 },
  { title: "Rows written", name: "written", allowed: 100_000 },
  { title: "Object seconds", name: "seconds", allowed: 13_000 / GIGABYTES },
];

const row = (cells) => `| ${cells.join(" | ")} |`;
const whole = (number) => Math.round(number).toLocaleString("en");
const sum = (list, name) => list.reduce((total, counts) => total + counts[name], 0);

function addTo(totals, key, counts, names, times) {
  if (!totals.has(key)) totals.set(key, {});
  const total = totals.get(key);
  for (const name of names) total[name] = (total[name] ?? 0) + times * counts[name];
}

export class Ledger {
  #parts = new Map();
  #statements = new Map();

  /** Books the meter's `counts` for a `part` of the day, as if they had happened `times` over. */
  book(part, counts, times = 1) {
    const names = ALLOWANCES.map(({ name }) => name);
    addTo(this.#parts, part, counts, names, times);
    for (const [statement, rows] of Object.entries(counts.statements)) {
      addTo(this.#statements, statement, rows, ["read", "written"], times);
    }
  }

  /** Whether it uses less than this `share` of each allowance. */
  isUnder(share) {
    return ALLOWANCES.every(({ name, allowed }) => this.#total(name) < share * allowed);
  }

  table() {
    const line = (title, cell) => row([title, ...ALLOWANCES.map(cell)]);
    const share = ({ name, allowed }) => `${((100 * this.#total(name)) / allowed).toFixed(1)}%`;
    return [
      line("Part of the day", ({ title }) => title),
      `${"|---".repeat(1 + ALLOWANCES.length)}|`,
      ...[...this.#parts].map(([part, counts]) => line(part, ({ name }) => whole(counts[name]))),
      line("In all", ({ name }) => whole(this.#total(name))),
      line("The free plan", ({ allowed }) => whole(allowed)),
      line("Share", share),
    ].join("\n");
  }

  /** The statements that have read and written the most rows, for whoever has to save some. */
  costliest() {
    const lines = ["read", "written"].flatMap((name) => {
      const sorted = [...this.#statements].sort(([, one], [, other]) => other[name] - one[name]);
      const line = ([statement, rows]) => `${whole(rows[name])} ${name}: ${statement}`;
      return sorted.slice(0, 5).map(line);
    });
    return lines.map((line) => line.replace(/\s+/g, " ")).join("\n");
  }

  #total(name) {
    return sum([...this.#parts.values()], name);
  }
}
