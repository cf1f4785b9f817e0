import { BadValue, type SettingsReader } from './reader.ts'

const TOKEN_ID = /^[^\s!=;]+@[\w.-]+![\w.-]+$/
/** As in the Authorization header, where PVE puts `=` before the secret and PBS `:`. */
const WHOLE_TOKEN = /^(?:Authorization:\s*)?(?:P(?:VE|BS)APIToken[= ])?([^\s!=;]+@[\w.-]+![\w.-]+)[=:](\S+)$/i

export interface Token {
  tokenId: string
  secret: string
  /** The required settings that are not set. */
  lacking: string[]
}

function toTokenId(text: string): string {
  if (!TOKEN_ID.test(text)) throw new BadValue('use the form user@realm!name, without the secret')
  return text
}

/** Reads a token ID and its secret. They may also be given together, in `_API_TOKEN` or in `_API_TOKEN_SECRET`. */
export function readToken(reader: SettingsReader, prefix: string): Token {
  const wholeName = `${prefix}_API_TOKEN`
  const [idName, secretName] = [`${wholeName}_ID`, `${wholeName}_SECRET`]
  const isGiven = (name: string) => [name, `${name}_FILE`].filter((form) => reader.isGiven(form)).length > 0
  const [hasSecret, hasWhole] = [isGiven(secretName), isGiven(wholeName)]

  // `_API_TOKEN` may have been set in the environment for another program, so `_API_TOKEN_SECRET` wins.
  const secret = reader.secret(secretName)
  if (secret && hasWhole)
    reader.warnings.push(`${wholeName} is ignored, because ${secretName} is set. Remove one of them.`)
  const pasted = hasSecret ? secret : reader.secret(wholeName)
  const [, pastedId, pastedSecret] = WHOLE_TOKEN.exec(pasted ?? '') ?? []
  if (pastedSecret) reader.secrets.push(pastedSecret)

  const givenId = reader.get(idName, toTokenId, String)
  if (pastedId && givenId && pastedId !== givenId)
    reader.nonFatalErrors.push(
      `${idName} is ${givenId}, but the secret was given with another token ID, ${pastedId}. Remove ${idName}.`,
    )
  if (pastedId) reader.shown.set(idName, pastedId)

  const lacksId = !pastedId && !reader.isGiven(idName)
  const lacksSecret = !hasSecret && !hasWhole
  // A secret file that could not be read may contain the ID too, so the ID is not reported as missing.
  const unreadable = !lacksSecret && pasted === undefined
  return {
    tokenId: pastedId ?? givenId ?? '',
    secret: pastedSecret ?? pasted ?? '',
    lacking: [...(lacksId && !unreadable ? [idName] : []), ...(lacksSecret ? [secretName] : [])],
  }
}
