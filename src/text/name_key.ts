/** Reduces a name to a key that ignores its style: `user_id`, `userId`, `USER-ID` and `User.Id` all give `userid`. */
export const nameKey = (name: string): string => name.toLowerCase().replace(/[-_. ]/g, "");
