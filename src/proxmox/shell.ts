export const quoted = (word: string): string => `'${word.replaceAll("'", String.raw`'\''`)}'`

/** One word for a shell, on one line, quoted unless it is plainly harmless. */
export const shellWord = (word: string): string =>
  /^[\w/.=-]+$/.test(word) ? word : quoted(word.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '?'))

export const commandLine = (...words: (string | number)[]): string =>
  words.map((word) => shellWord(`${word}`)).join(' ')
