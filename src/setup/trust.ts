import { BadValue } from '../config/reader.ts'
import { addressOf, type Product, parseServerUrl, type ServerUrl } from '../config/servers.ts'
import { type Certificate, readCertificate } from './certificate.ts'
import { type Dialogue, yesOrNo } from './dialogue.ts'

export const PRODUCT_NAMES = { pve: 'Proxmox VE', pbs: 'Proxmox Backup Server' }

/** `pvenode` cuts its table at the terminal's edge, and so the fingerprint, unless it prints to a pipe. */
const WHERE_TO_COMPARE = {
  pve: {
    command: 'pvenode cert info | grep fingerprint',
    advice:
      "Check that the node really has this fingerprint. Look under System > Certificates in the node's web interface, or run this command on the node (one of its lines must match):",
  },
  pbs: {
    command: 'proxmox-backup-manager cert info | grep Fingerprint',
    advice:
      'Check that the PBS really has this fingerprint. Click "Show Fingerprint" on its Dashboard, or run this command on the PBS:',
  },
}

const FINGERPRINT = /(?:[0-9a-f]{2}:){31}[0-9a-f]{2}/i
const HALF = 48

export function toServerUrl(answer: string, product: Product): ServerUrl {
  if (/[\s,;]/.test(answer) || answer === '' || yesOrNo(answer) !== undefined)
    throw new BadValue('Enter one host name or IP address.')
  try {
    return parseServerUrl(answer, product)
  } catch (error) {
    throw error instanceof BadValue ? new BadValue(`That address is not valid: ${error.message}.`) : error
  }
}

export function showFingerprint(dialogue: Dialogue, product: Product, fingerprint: string): void {
  const written = product === 'pve' ? fingerprint.toUpperCase() : fingerprint
  dialogue.show([written.slice(0, HALF), written.slice(HALF)])
}

/** There is no default answer, so that pressing Enter by accident cannot trust a certificate. */
function isConfirmed(answer: string, fingerprint: string): boolean {
  const pasted = FINGERPRINT.exec(answer)?.[0]
  const choice = pasted ? pasted.toLowerCase() === fingerprint : yesOrNo(answer)
  if (choice === undefined) throw new BadValue('Answer yes or no, or paste the whole fingerprint.')
  return choice
}

/**
 * Returns the server's certificate if it matches a fingerprint in PVE's storage configuration, or if the admin confirms
 * it.
 */
export async function confirmCertificate(
  dialogue: Dialogue,
  product: Product,
  url: ServerUrl,
  storageFingerprints: string[] = [],
): Promise<Certificate> {
  const certificate = await readCertificate(url)
  const { fingerprint, generatedBy, signedByPublicCa, names } = certificate
  // Only checked in this direction: a PBS that is installed on a node may use the node's certificate.
  if (product === 'pve' && generatedBy === 'pbs')
    throw new BadValue(
      `${addressOf(url)} is a ${PRODUCT_NAMES.pbs}. You can add it in step 2. Enter the address of a Proxmox VE node here.`,
    )
  if (storageFingerprints.includes(fingerprint)) {
    dialogue.say('The certificate of the PBS matches the fingerprint in the storage configuration.')
    return certificate
  }

  dialogue.say()
  if (storageFingerprints.length > 0)
    dialogue.say('The certificate of this PBS does NOT match the fingerprint in the storage configuration.', '! ')
  dialogue.say(`${addressOf(url)} has a certificate with this SHA-256 fingerprint:`)
  showFingerprint(dialogue, product, fingerprint)
  dialogue.say(WHERE_TO_COMPARE[product].advice)
  dialogue.show([WHERE_TO_COMPARE[product].command])
  if (signedByPublicCa === 'here')
    dialogue.say('A public CA signed this certificate, so the report will keep working when it is renewed.')
  if (signedByPublicCa === 'elsewhere' && names.length > 0)
    dialogue.say(
      `A public CA signed this certificate for ${names.slice(0, 3).join(', ')}, but not for the address that you entered. With this address, you must run --setup again after each renewal. To avoid that, answer no and enter a name from the certificate.`,
    )
  const question = 'Do the fingerprints match? (yes, no, or paste yours)'
  if (await dialogue.ask(question, (answer) => isConfirmed(answer, fingerprint))) return certificate
  throw new BadValue(
    'This address may lead to another machine or to a proxy, so no token was sent to it. Check the address.',
  )
}
