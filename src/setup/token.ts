import { ANSWERS_AS } from '../api/answer.ts'
import { describeBriefly } from '../collect/explain.ts'
import { BadValue } from '../config/reader.ts'
import type { Product, ServerSettings } from '../config/servers.ts'
import type { ReadFailure } from '../model/part.ts'
import { DEFAULT_PORTS } from '../proxmox/ports.ts'
import { isoTime } from '../proxmox/time.ts'
import { tokenCommands } from './acl-commands.ts'
import type { Dialogue } from './dialogue.ts'
import { readPastedToken } from './pasted-token.ts'
import type { Session } from './session.ts'
import { checkToken, type TokenCheck } from './token-check.ts'
import { PRODUCT_NAMES } from './trust.ts'

const OTHER: Record<Product, Product> = { pve: 'pbs', pbs: 'pve' }
const WHERE = { pve: 'on the node', pbs: 'on the PBS' }

const ON_HOSTED_PBS =
  'If a provider hosts this PBS and you have no root access, ask them for a token with the role DatastoreAudit on your namespace. Enter it below as user@pbs!name:SECRET.'

const NO_SECRET = {
  cut: 'The secret is missing or incomplete in what you pasted. Widen the window if it cuts lines off, and copy the whole output.',
  commands: 'You pasted the commands themselves. Run them on the server, then paste their output here.',
  other:
    'What you pasted has no token secret, which looks like xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx. Paste the output of the commands, or type "back" to enter another address.',
}

/** A token name such as `audit-20261224-211100`. An existing token may be in use elsewhere, so it is never replaced. */
const datedName = (time: number) => `audit-${isoTime(time).replace(/[-:Z]/g, '').replace('T', '-')}`

function whyRefused(failure: ReadFailure, { product, tokenId }: ServerSettings): string {
  if (failure.status !== 401)
    return `The token could not be checked: ${describeBriefly(failure)}. Paste it again to retry, or type "back" to enter another address.`
  return `The server refused that secret for ${tokenId}. Check that the token was created on this ${product === 'pve' ? 'cluster' : 'server'}, and paste the whole output, with the token ID. Or type "back" to enter another address.`
}

function showMissingPrivileges(dialogue: Dialogue, { product }: ServerSettings, check: TokenCheck): void {
  dialogue.say(
    `The token lacks privileges, so the report would be incomplete. To fix that, run these commands as root ${WHERE[product]}:`,
    '! ',
  )
  dialogue.show(check.grants)
  if (!check.pathsForProvider?.length) return
  dialogue.say(
    'If a provider hosts this PBS, ask them instead to give the role DatastoreAudit to the token and to its user on:',
  )
  dialogue.show(check.pathsForProvider)
}

/** Returns once the token has the privileges that it needs, or the admin chooses to continue without them. */
export async function fixPrivileges(session: Session, server: ServerSettings, firstCheck: TokenCheck): Promise<void> {
  const { dialogue, namespacesUsedOn } = session
  let check = firstCheck
  while (check.grants.length > 0) {
    showMissingPrivileges(dialogue, server, check)
    if (!(await dialogue.confirm('Check again? Answer no to keep the token as it is.', true))) return
    const next = await checkToken(server, namespacesUsedOn)
    if (next.failure) dialogue.say(`The token could not be checked: ${describeBriefly(next.failure)}.`, '! ')
    else check = next
  }
  if (check.isTenant)
    dialogue.say(
      "This is a tenant's token on a hosted PBS, and it is enough to check your backups there. The report will not cover the server itself, its jobs or any further copies.",
    )
}

/** Shows the commands that create a token, and returns the server's settings once it accepts the pasted token. */
export async function obtainToken(session: Session, trusted: ServerSettings): Promise<ServerSettings> {
  const { dialogue, now, namespacesUsedOn } = session
  const { product } = trusted
  let suggestedId = `report@${product}!audit`
  let retries = 0

  async function tryPaste(text: string) {
    if (/^back$/i.test(text)) return 'back'
    const pasted = readPastedToken(text)
    if (pasted.kind === 'exists') return 'exists'
    if (pasted.kind !== 'token') throw new BadValue(NO_SECRET[pasted.kind])
    dialogue.hide(pasted.secret)
    const server = { ...trusted, tokenId: pasted.tokenId ?? suggestedId, secret: pasted.secret }
    if (server.tokenId.includes(`@${OTHER[product]}!`))
      throw new BadValue(
        `That token is for ${PRODUCT_NAMES[OTHER[product]]}, so it was not sent to this server. Paste the output of the commands above.`,
      )
    const check = await checkToken(server, namespacesUsedOn)
    const { failure } = check
    if (failure?.detail === ANSWERS_AS[OTHER[product]]) return 'other-product'
    if (failure) throw new BadValue(whyRefused(failure, server))
    return { server, check }
  }

  dialogue.say()
  dialogue.say(
    `The report needs a read-only API token. To create one, run these commands as root ${WHERE[product]}, in another terminal or in the Shell of the web interface:`,
  )
  for (;;) {
    dialogue.show(tokenCommands(product, suggestedId))
    if (product === 'pbs' && retries === 0) dialogue.say(ON_HOSTED_PBS)
    dialogue.say()
    const result = await dialogue.askPaste('Paste the whole output here', tryPaste)
    if (result === 'back') throw new BadValue('Nothing was changed for that server.')
    if (result === 'other-product')
      throw new BadValue(
        `That address is a ${PRODUCT_NAMES[OTHER[product]]}${product === 'pbs' ? ' node' : ''}. This step needs ${PRODUCT_NAMES[product]}, which usually listens on port ${DEFAULT_PORTS[product]}.`,
      )
    if (result !== 'exists') {
      dialogue.say(`The server accepted the token ${result.server.tokenId}.`)
      await fixPrivileges(session, result.server, result.check)
      return result.server
    }
    suggestedId = `report@${product}!${datedName(now + retries++)}`
    dialogue.say(
      'That token already exists, and Proxmox shows a secret only once. If you still have the secret, paste it with its token ID. Otherwise, run these commands to create a second token. They do not change the first one:',
    )
  }
}
