import { lookup, lookupService } from 'node:dns/promises'
import { hostname } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { domainToASCII } from 'node:url'
import { isFullName } from '../config/address.ts'

const LOOKUP_TIMEOUT_MS = 2000

/** The reverse lookup of this host's address. A Proxmox node has its full name in /etc/hosts. */
async function nameOfAddress(name: string): Promise<string> {
  return (await lookupService((await lookup(name)).address, 0)).hostname
}

/** This host's name with its domain, or without if none is known. */
export async function ownName(name = hostname(), find = nameOfAddress): Promise<string> {
  if (name.includes('.')) return name
  const found = await Promise.race([find(name).catch(() => ''), sleep(LOOKUP_TIMEOUT_MS, '', { ref: false })])
  return found.toLowerCase().startsWith(`${name.toLowerCase()}.`) ? found : name
}

/**
 * The name for EHLO. Strict servers refuse a name with no domain, and also the `[127.0.0.1]` that nodemailer would send
 * instead.
 */
export function greetingName(host: string, sender: string): string {
  const senderDomain = domainToASCII(/@([^\s@>]+)>?\s*$/.exec(sender)?.[1] ?? '')
  const label = host.replace(/[^a-z0-9]+/gi, '-').replace(/^-|-$/g, '') || 'host'
  return [host, senderDomain].find(isFullName) ?? `${label}.localdomain`
}
