// Reads the columns that say whether a user is active, such as Enabled, is_locked or status.

/** Whether the cell means an active user; undefined if it does not say, and "unclear" if it cannot be read. */
export type StateReader = (cell: string) => boolean | undefined | "unclear";

const withoutAccents = (word: string) => word.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");

function anyOf(words: string): (word: string) => boolean {
  const known = new Set(withoutAccents(words).split(/\s+/));
  return (word) => known.has(word) || known.has(withoutAccents(word));
}

// A spreadsheet writes TRUE and FALSE in its own language.
const isYes = anyOf(`y yes t true 1 on j ja oui si sim tak да 是 はい wahr vrai verdadero verdadeiro vero waar sant sand
  sann tosi prawda pravda igaz doğru истина істина αληθές`);
const isNo = anyOf(`n no f false 0 off nein nee nej nei non não nie нет 否 いいえ falsch faux falso onwaar falskt falsk
  usann epätosi fałsz nepravda hamis yanlış yanliş ложь хибність ψευδές`);

// Each of these words may be the header of a yes/no column, or a value in a column such as status.
const meansActive = anyOf(`active enabled enable activated canlogin aktiv aktiviert actif activo habilitado attivo
  abilitato ativo actief aktywny активен активный 启用 有効 signinallowed allowsignin allowlogin`);
const meansDisabled = anyOf(`inactive disabled disable deactivated inaktiv deaktiviert inactif désactivé inactivo
  deshabilitado desactivado inattivo disabilitato inativo desativado inactief nieaktywny неактивен отключен 禁用 停用 無効`);
const meansLocked = anyOf(
  `locked lockedout blocked suspended terminated deleted expired archived banned revoked gesperrt
  gelöscht bloqué verrouillé supprimé bloqueado eliminado bloccato geblokkeerd zablokowany заблокирован 锁定
  blocksignin signinblocked blockcredential blocklogin denylogin`,
);

/** Accepts only words, because systems disagree about what 0 and 1 mean in a column called status. */
export const readStatus: StateReader = (cell) => {
  if (meansActive(cell) || cell === "OPEN") return true; // OPEN is Oracle's word.
  return meansDisabled(cell) || meansLocked(cell) ? false : "unclear";
};

export const readActive: StateReader = (cell) => isYes(cell) ? true : isNo(cell) ? false : readStatus(cell);

const readDisabled: StateReader = (cell) => {
  if (isNo(cell)) return true;
  return isYes(cell) || readStatus(cell) === false ? false : "unclear";
};

// That someone is not locked, or not deleted, is no reason to activate them.
export const readLocked: StateReader = (cell) => isNo(cell) ? undefined : readDisabled(cell);
const readUnlocked: StateReader = (cell) => isYes(cell) ? undefined : isNo(cell) ? false : "unclear";

const ACCOUNTDISABLE = 2;

/** Active Directory's userAccountControl is a set of bits. */
const readAccountControl: StateReader = (cell) =>
  /^\d+$/.test(cell) ? (Number(cell) & ACCOUNTDISABLE) === 0 : "unclear";

/** If a file has several such columns, the one whose reader comes first here is read. */
export const BEST_FIRST = [readActive, readDisabled, readAccountControl, readStatus, readLocked, readUnlocked];

/** Whether the column can say that a user is inactive, but never that one is active. */
export const onlyDeactivates = (reader?: StateReader): boolean => reader === readLocked || reader === readUnlocked;

export const isOpposite = (reader?: StateReader): boolean => reader === readDisabled || reader === readLocked;

/** Each entry has a test for a header's main word, the reader for its cells, and the reader if "not" comes first. */
const HEADER_WORDS: [(word: string) => boolean, StateReader, StateReader?][] = [
  [meansActive, readActive, readDisabled],
  [meansDisabled, readDisabled, readActive],
  [meansLocked, readLocked, readUnlocked],
  [anyOf("status statut статус"), readStatus],
];

const HEADER = /^(?:is|user|account|acct|login)*(?<not>not|non|nicht)?(?<word>.+?)(?:flag|flg|ind|yn)?$/;

/** How to read the column with this name, such as isenabled, accountnonlocked or inactiveflag. */
export function stateReaderFor(name: string): StateReader | undefined {
  if (name === "useraccountcontrol") return readAccountControl;
  const { not, word = "" } = HEADER.exec(name)?.groups ?? {};
  const [, plain, negated] = HEADER_WORDS.find(([matches]) => matches(word)) ?? [];
  return not ? negated : plain;
}
