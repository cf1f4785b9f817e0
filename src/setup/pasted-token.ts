/** In both PVE and PBS, a token's secret is a UUID. */
const SECRETS = /(?<![\w-])[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}(?![\w-])/gi
/**
 * The token ID follows a label (in a table, JSON, YAML or the web interface), or is joined to the secret as in a
 * header.
 */
const LABELLED_IDS = /token ?id[\s"':│|]+([\w.@+-]{1,128}![\w.-]+)/gi
const JOINED_ID = /([\w.@+-]{1,128}![\w.-]+)[=:]$/
const LONGEST_ID = 256

export type PastedToken =
  | { kind: 'token'; secret: string; tokenId: string | undefined }
  /** The server did not create the token, because one with that name already exists. */
  | { kind: 'exists' }
  | { kind: 'cut' | 'commands' | 'other' }

export const containsSecret = (text: string): boolean => text.search(SECRETS) >= 0

/** Reads the output of the commands that create a token. If it shows several tokens, the last one is used. */
export function readPastedToken(text: string): PastedToken {
  const secret = [...text.matchAll(SECRETS)].at(-1)
  if (secret) {
    const before = text.slice(0, secret.index)
    // Both products print the id first, but a JSON tool may not.
    const labelled = [...before.matchAll(LABELLED_IDS)].at(-1) ?? [...text.matchAll(LABELLED_IDS)][0]
    const tokenId = JOINED_ID.exec(before.slice(-LONGEST_ID))?.[1] ?? labelled?.[1]
    return { kind: 'token', secret: secret[0], tokenId }
  }
  if (/token (?:'.{1,200}' )?already exists/i.test(text)) return { kind: 'exists' }
  if (text.search(LABELLED_IDS) >= 0 || /[0-9a-f]{8}-[0-9a-f]{4}/i.test(text)) return { kind: 'cut' }
  return { kind: /user (token add|generate-token)/.test(text) ? 'commands' : 'other' }
}
