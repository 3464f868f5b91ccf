let loading: Promise<typeof import("jose")> | undefined;

/** It is loaded on first use, so that a service which needs only getKey does not pay for it. */
export const loadJose = (): Promise<typeof import("jose")> => loading ??= import("jose");
