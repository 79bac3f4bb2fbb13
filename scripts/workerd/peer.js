// The least that a Worker in JavaScript can do for the benchmarks' requests.

const PAGE = "https://assets/page.json";

export default {
  fetch(request, env) {
    if (request.url.endsWith("/asset")) return env.ASSETS.fetch(PAGE);
    return env.STORE.getByName("store").fetch(request);
  },
};

export class Store {
  constructor(state, env) {
    this.sql = state.storage.sql;
    this.sql.exec("CREATE TABLE IF NOT EXISTS rows (body TEXT)");
    state.blockConcurrencyWhile(async () => {
      this.page = await (await env.ASSETS.fetch(PAGE)).arrayBuffer();
    });
  }

  async fetch(request) {
    if (request.method === "GET") return new Response(this.page);
    this.sql.exec("INSERT INTO rows VALUES (?)", await request.text());
    return new Response("{}");
  }
}
