import { unescape as percentDecoded } from 'node:querystring'
import { refuseBareIpv6 } from './address.ts'
import { BadValue } from './reader.ts'

export function toUrl(text: string, protocols: string[], example: string): URL {
  refuseBareIpv6(text)
  const url = URL.canParse(text) ? new URL(text) : null
  if (!url?.hostname || !protocols.includes(url.protocol)) throw new BadValue(`use an address such as ${example}`)
  return url
}

/** A `%` that is not followed by two hex digits is kept as it is. */
export const loginOf = ({ username, password }: URL) => ({
  user: percentDecoded(username),
  password: percentDecoded(password),
})

/** The part of a secret URL that may be shown. Null if the URL is only a host, since the host is then the secret. */
export const shownOrigin = ({ origin, pathname, search, username, password }: URL): string | null =>
  pathname === '/' && search + username + password === '' ? null : origin
