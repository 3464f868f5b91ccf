// The most that our HTTP stack can do: a fixed reply.
import { Hono } from "hono";
import { listen } from "../../src/http/server.ts";

const app = new Hono().all("*", () => new Response("ok"));
const { port } = await listen(app.fetch, { host: "127.0.0.1", port: 0 });
console.log(`listening on http://127.0.0.1:${port}`);
