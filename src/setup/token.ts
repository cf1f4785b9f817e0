import { ANSWERS_AS } from '../api/answer.ts'
import { describeBriefly } from '../collect/explain.ts'
import { BadValue } from '../config/reader.ts'
import type { Product, ServerSettings } from '../config/servers.ts'
import type { ReadFailure } from '../model/part.ts'
import { DEFAULT_PORTS } from '../proxmox/ports.ts'
import { isoTime } from '../proxmox/time.ts'
import { tokenCommands } from './acl-commands.ts'
import type { Dialogue } from './dialogue.ts'
import { checkToken } from './inspect.ts'
import { readPastedToken } from './pasted-token.ts'
import type { Session } from './session.ts'
import { PRODUCT_NAMES } from './trust.ts'

const OTHER: Record<Product, Product> = { pve: 'pbs', pbs: 'pve' }
const WHERE = { pve: 'on the node', pbs: 'on the backup server' }

const NO_SECRET = {
  cut: 'The secret is missing from that, or cut short. Copy all of the output, from a window wide enough to show it.',
  commands: 'Those are the commands. Run them on the server, and paste what they print.',
  other:
    'There is no secret in that. It looks like xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx. Type "back" to give up on this server.',
}

/** One that is in the way may be in use elsewhere, so it is never replaced. */
const datedName = (time: number) =>
  `audit-${isoTime(time)
    .replace('T', '-')
    .replace(/(?<=^.{4}|^.{7})-|[:Z]/g, '')}`

function whyRefused(failure: ReadFailure, { product, tokenId }: ServerSettings): string {
  if (failure.status !== 401)
    return `The token could not be tried: ${describeBriefly(failure)}. Paste it again to retry, or type "back".`
  return `The server refused that secret for ${tokenId}. Is it from this ${product === 'pve' ? 'cluster' : 'server'}? Paste the whole output, which names the token too, or type "back".`
}

/** Goes on once the token has all that it needs, or the admin accepts that it has not. */
export async function mendPrivileges(dialogue: Dialogue, server: ServerSettings, grants: string[]): Promise<void> {
  for (let lacking = grants; lacking.length > 0; ) {
    dialogue.say(
      `The token cannot see everything, so the report would be incomplete. Run this ${WHERE[server.product]}:`,
      '! ',
    )
    dialogue.show(lacking)
    if (!(await dialogue.confirm('Check again? "No" goes on with the token as it is.', true))) return
    const check = await checkToken(server)
    if (check.failure) dialogue.say(`The token could not be tried: ${describeBriefly(check.failure)}.`, '! ')
    else lacking = check.grants
  }
}

/** Shows the block to paste, and gives the server with a token that it accepts. */
export async function obtainToken({ dialogue, now }: Session, trusted: ServerSettings): Promise<ServerSettings> {
  const { product } = trusted
  let blockId = `report@${product}!audit`
  let blocksShown = 0

  async function tryPaste(text: string) {
    if (/^back$/i.test(text)) return 'back'
    const pasted = readPastedToken(text)
    if (pasted.kind === 'exists') return 'exists'
    if (pasted.kind !== 'token') throw new BadValue(NO_SECRET[pasted.kind])
    dialogue.hide(pasted.secret)
    const server = { ...trusted, tokenId: pasted.tokenId ?? blockId, secret: pasted.secret }
    if (server.tokenId.includes(`@${OTHER[product]}!`))
      throw new BadValue(
        `That token is for ${PRODUCT_NAMES[OTHER[product]]}, so it was not sent. Paste what this block prints.`,
      )
    const { failure, grants } = await checkToken(server)
    if (failure?.detail === ANSWERS_AS[OTHER[product]]) return 'other-product'
    if (failure) throw new BadValue(whyRefused(failure, server))
    return { server, grants }
  }

  dialogue.say()
  dialogue.say(
    `Now run this as root ${WHERE[product]}, in another terminal or in the web interface's Shell. It makes a token that can only read:`,
  )
  for (;;) {
    dialogue.show(tokenCommands(product, blockId))
    const result = await dialogue.askPaste('Paste all that it prints here', tryPaste)
    if (result === 'back') throw new BadValue('That server was left as it was.')
    if (result === 'other-product')
      throw new BadValue(
        `That address is a ${PRODUCT_NAMES[OTHER[product]]}. ${PRODUCT_NAMES[product]} is on port ${DEFAULT_PORTS[product]}.`,
      )
    if (result !== 'exists') {
      dialogue.say(`The token ${result.server.tokenId} is accepted.`)
      await mendPrivileges(dialogue, result.server, result.grants)
      return result.server
    }
    blockId = `report@${product}!${datedName(now + blocksShown++)}`
    dialogue.say(
      'That token exists already, and its secret was shown only once. Paste it if you still have it. If not, this makes another, and leaves the first alone:',
    )
  }
}
