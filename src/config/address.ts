import { isIPv6 } from 'node:net'
import { BadValue } from './reader.ts'

/** Without brackets, the end of an IPv6 address cannot be told from a port. */
export function refuseBareIpv6(address: string): void {
  const host = address.replace(/^[a-z]+:\/\//i, '').replace(/^.*@|\/.*/g, '')
  const bare = [host, host.replace(/:\d+$/, '')].some((candidate) => isIPv6(candidate))
  if (bare) throw new BadValue('put an IPv6 address in brackets, as in [2001:db8::1], and any port after them')
}

/** A URL ends its host at `#` or `/`, so `me:12#ss@host` would be port 12 of the host `me`. */
export const escapeLogin = (url: string, login = /(?<=:\/\/)[^/?]*(?=@)/): string =>
  url.replace(login, (text) => text.replace(/[#/?\\]/g, encodeURIComponent))

/** Whether it is a host name with a domain, rather than a short name or an IP address. */
export const isFullName = (name: string): boolean => /^([a-z0-9][a-z0-9-]*\.)+[a-z][a-z0-9-]*$/i.test(name)
