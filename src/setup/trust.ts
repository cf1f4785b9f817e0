import { BadValue } from '../config/reader.ts'
import { addressOf, type Product, parseServerUrl, type ServerUrl } from '../config/servers.ts'
import { type Certificate, lookAtCertificate } from './certificate.ts'
import { type Dialogue, yesOrNo } from './dialogue.ts'

export const PRODUCT_NAMES = { pve: 'Proxmox VE', pbs: 'Proxmox Backup Server' }

/** `pvenode` cuts its table at the terminal's edge, and so the fingerprint, unless it prints to a pipe. */
const WHERE_TO_COMPARE = {
  pve: {
    command: 'pvenode cert info | grep fingerprint',
    advice:
      "Look for it under System > Certificates in the node's web interface, or among those that this prints on the node:",
  },
  pbs: {
    command: 'proxmox-backup-manager cert info | grep Fingerprint',
    advice:
      "Compare it with Dashboard > Show Fingerprint in the server's web interface, or with what this prints on the server:",
  },
}

const FINGERPRINT = /(?:[0-9a-f]{2}:){31}[0-9a-f]{2}/i
const HALF = 48

export function toServerUrl(answer: string, product: Product): ServerUrl {
  if (/[\s,;]/.test(answer) || answer === '' || yesOrNo(answer) !== undefined)
    throw new BadValue('Give one host name or IP address.')
  try {
    return parseServerUrl(answer, product)
  } catch (error) {
    throw error instanceof BadValue ? new BadValue(`That is no address: ${error.message}.`) : error
  }
}

export function showFingerprint(dialogue: Dialogue, product: Product, fingerprint: string): void {
  const written = product === 'pve' ? fingerprint.toUpperCase() : fingerprint
  dialogue.show([written.slice(0, HALF), written.slice(HALF)])
}

/** Enter alone is no answer, so that a stray one trusts nothing. */
function isConfirmed(answer: string, fingerprint: string): boolean {
  const pasted = FINGERPRINT.exec(answer)?.[0]
  const choice = pasted ? pasted.toLowerCase() === fingerprint : yesOrNo(answer)
  if (choice === undefined) throw new BadValue('Answer yes or no, or paste the whole fingerprint.')
  return choice
}

/** Gives the certificate once the admin, or the fingerprint that PVE holds, has vouched for it. */
export async function confirmCertificate(
  dialogue: Dialogue,
  product: Product,
  url: ServerUrl,
  heldByPve: string[] = [],
): Promise<Certificate> {
  const certificate = await lookAtCertificate(url)
  const { fingerprint, madeBy, vouched, names } = certificate
  // A PBS on a node may be given the node's certificate, and the reverse is not done.
  if (product === 'pve' && madeBy === 'pbs')
    throw new BadValue(`${addressOf(url)} is a ${PRODUCT_NAMES.pbs}, which comes later. Give a node of the cluster.`)
  if (heldByPve.includes(fingerprint)) {
    dialogue.say('Its certificate is the one that the cluster knows.')
    return certificate
  }

  dialogue.say()
  if (heldByPve.length > 0) dialogue.say('This is NOT the certificate that the cluster knows for it.', '! ')
  dialogue.say(`${addressOf(url)} shows a certificate with this SHA-256 fingerprint:`)
  showFingerprint(dialogue, product, fingerprint)
  dialogue.say(WHERE_TO_COMPARE[product].advice)
  dialogue.show([WHERE_TO_COMPARE[product].command])
  if (vouched === 'here') dialogue.say('A public CA vouches for it too, so a renewed one will be accepted.')
  if (vouched === 'elsewhere' && names.length > 0)
    dialogue.say(
      `A public CA made it for ${names.slice(0, 3).join(', ')}. If you answer no and give such a name, a renewed one will be accepted too. At this address it will not.`,
    )
  const question = 'Is it the same? (yes, no, or paste it)'
  if (await dialogue.ask(question, (answer) => isConfirmed(answer, fingerprint))) return certificate
  throw new BadValue('Then this may be another machine, or a proxy on the way. Nothing was sent to it.')
}
