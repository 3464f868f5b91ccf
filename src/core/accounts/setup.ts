// Set-up links, with which the first administrator is created.
import type { Tables } from "../../store/tables/mod.ts";
import { MINUTE_MS } from "../../text/time.ts";
import { InputError } from "../errors.ts";
import type { Actor } from "../log/write.ts";
import type { Portal } from "../portal.ts";
import { hashToken, randomToken } from "../random.ts";
import { ADMINISTRATOR } from "./fields.ts";
import { addUser, hasAdministrator } from "./users.ts";

export const SETUP_MINUTES = 30;

interface Offer {
  tokenHash: string;
  madeAtMs: number;
}

const storedOffers = async (tables: Tables): Promise<Offer[]> => await tables.state.get<Offer[]>("setup") ?? [];

async function openOffers(tables: Tables, nowMs: number): Promise<Offer[]> {
  return (await storedOffers(tables)).filter(({ madeAtMs }) => nowMs < madeAtMs + SETUP_MINUTES * MINUTE_MS);
}

/** Makes the links that were made at or after `sinceMs` older by `byMs`. This is needed when the clock is set back. */
export async function backdateSetupLinks(tx: Tables, sinceMs: number, byMs: number): Promise<void> {
  const move = (offer: Offer) => offer.madeAtMs < sinceMs ? offer : { ...offer, madeAtMs: offer.madeAtMs - byMs };
  await tx.state.set("setup", (await storedOffers(tx)).map(move));
}

export const withdrawSetupLinks = (tx: Tables): Promise<void> => tx.state.remove("setup");

/** One server's set-up link. All servers that share the database accept the link, until this object is disposed of. */
export class Setup implements AsyncDisposable {
  #tokenHash: string | undefined;

  constructor(private readonly portal: Portal) {}

  /** A token for the set-up link, or undefined if there is an administrator. */
  async offer(): Promise<string | undefined> {
    if (await hasAdministrator(this.portal.store.read)) return undefined;
    const token = randomToken();
    await this.portal.clock.settled();
    await this.#replaceOwn({ tokenHash: hashToken(token), madeAtMs: this.portal.now() });
    return token;
  }

  async accepts(token: string): Promise<boolean> {
    await this.portal.clock.settled();
    return await this.#acceptsIn(this.portal.store.read, token);
  }

  async #acceptsIn(tables: Tables, token: string): Promise<boolean> {
    const offers = await openOffers(tables, this.portal.now());
    return offers.some(({ tokenHash }) => tokenHash === hashToken(token)) && !await hasAdministrator(tables);
  }

  async complete(token: string, address: string, admin: { id: string; name: string; password: string }): Promise<void> {
    const closed = new InputError("this set-up link is no longer valid");
    if (!await this.accepts(token)) throw closed;
    const input = { name: admin.name, password: admin.password, type: ADMINISTRATOR };
    const actor: Actor = {
      caller: "web:setup",
      address,
      recheck: async (tx) => {
        if (!await this.#acceptsIn(tx, token)) throw closed;
        await withdrawSetupLinks(tx);
      },
    };
    await addUser(this.portal, actor, admin.id, input);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#tokenHash) await this.#replaceOwn().catch(() => "it expires by itself");
  }

  async #replaceOwn(offer?: Offer): Promise<void> {
    await this.portal.store.write(async (tx) => {
      const others = (await openOffers(tx, this.portal.now())).filter(({ tokenHash }) => tokenHash !== this.#tokenHash);
      await tx.state.set("setup", offer ? [...others, offer] : others);
    });
    this.#tokenHash = offer?.tokenHash;
  }
}
