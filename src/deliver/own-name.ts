import { lookup, lookupService } from 'node:dns/promises'
import { hostname } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { domainToASCII } from 'node:url'
import { isFullName } from '../config/address.ts'

const LOOKUP_TIMEOUT_MS = 2000

/** The name that the host's own address has, which a Proxmox node keeps in /etc/hosts. */
async function nameOfAddress(name: string): Promise<string> {
  return (await lookupService((await lookup(name)).address, 0)).hostname
}

/** This host's name with its domain, or without if none is known. */
export async function ownName(name = hostname(), find = nameOfAddress): Promise<string> {
  if (name.includes('.')) return name
  const found = await Promise.race([find(name).catch(() => ''), sleep(LOOKUP_TIMEOUT_MS, '', { ref: false })])
  return found.toLowerCase().startsWith(`${name.toLowerCase()}.`) ? found : name
}

/** Strict relays refuse a greeting with no domain, and the mail library's `[127.0.0.1]` in its place. */
export function greetingName(host: string, sender: string): string {
  const senderDomain = domainToASCII(/@([^\s@>]+)>?\s*$/.exec(sender)?.[1] ?? '')
  const label = host.replace(/[^a-z0-9]+/gi, '-').replace(/^-|-$/g, '') || 'host'
  return [host, senderDomain].find(isFullName) ?? `${label}.localdomain`
}
