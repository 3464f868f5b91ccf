import { importTestsFor } from "../support/plain_suite.ts";

await importTestsFor(import.meta.filename);
