import { hostname } from 'node:os'
import type { RunCommand } from '../../api/command.ts'
import type { SiteSettings } from '../../config/site.ts'
import type { ZfsTarget } from '../../config/zfs-hosts.ts'
import type { Pool, ZfsHost } from '../../model/evidence/health.ts'
import {
  mapPart,
  missing,
  type Part,
  type ReadFailure,
  read,
  readFailure,
  readFailuresOf,
  seenRows,
} from '../../model/part.ts'
import type { Track } from '../recorder.ts'
import { DATASET_COLUMNS, parseDatasets } from './datasets.ts'
import { POOL_COLUMNS, parsePoolList } from './pool-list.ts'
import { parsePoolStatus } from './pool-status.ts'
import type { OutputFormat } from './values.ts'

const SSH_FAILED = 255
const JSON_FLAGS = ['-j', '--json-int']

/** ssh hands its command to a shell, so nothing but this file's constants may follow the host. */
function onTarget(run: RunCommand, target: ZfsTarget, { timeoutSeconds, sshConfig }: SiteSettings['zfs']): RunCommand {
  if (target.local) return run
  const options = [
    ...(sshConfig ? ['-F', sshConfig] : []),
    ...['-o', 'BatchMode=yes', '-o', `ConnectTimeout=${Math.ceil(timeoutSeconds)}`, '-T'],
    ...(target.port ? ['-p', `${target.port}`] : []),
  ]
  const destination = target.user ? `${target.user}@${target.host}` : target.host
  return (program, args) => run('ssh', [...options, '--', destination, 'env', 'LC_ALL=C', 'TZ=UTC', program, ...args])
}

/**
 * Runs ZFS commands on one host. It asks for JSON, and switches to text if the host refuses (OpenZFS before 2.3). After
 * a timeout or a failed login, it stops contacting the host.
 */
function session(run: RunCommand) {
  let format: OutputFormat = 'json'
  let givenUp: ReadFailure | undefined
  return async function ask<T>(
    program: string,
    verb: string,
    textFlags: string,
    args: string[],
    parse: (output: string, format: OutputFormat) => Part<T>,
  ): Promise<Part<T>> {
    if (givenUp) return missing(givenUp)
    const output = await run(program, [verb, ...(format === 'json' ? JSON_FLAGS : [textFlags]), ...args])
    // The whole command line is in the diagnostic dump.
    const parsed =
      output.state === 'missing'
        ? missing({ ...output.cause, source: `${program} ${verb}` })
        : parse(output.value, format)
    if (parsed.state !== 'missing') return parsed
    const { kind, status } = parsed.cause
    if (kind === 'timeout' || status === SSH_FAILED) givenUp = parsed.cause
    if (givenUp || format === 'text' || kind === 'command-missing') return parsed
    format = 'text'
    return ask(program, verb, textFlags, args, parse)
  }
}

async function collectPools(ask: ReturnType<typeof session>): Promise<Part<Pool[]>> {
  const list = await ask('zpool', 'list', '-Hp', ['-o', POOL_COLUMNS.join(',')], parsePoolList)
  if (list.state === 'missing') return list
  const statuses = await ask('zpool', 'status', '-p', [], parsePoolStatus)
  return mapPart(list, (pools) =>
    pools.map((pool) => {
      const found = seenRows(statuses).find(({ name }) => name === pool.name)
      if (!found)
        return {
          ...pool,
          status: missing(readFailuresOf(statuses)[0] ?? readFailure('invalid-shape', 'zpool status', pool.name)),
        }
      const { name: _name, ...status } = found
      return { ...pool, status: read(status) }
    }),
  )
}

/** A node or PBS, with the addresses that a `ZFS_HOSTS` entry may call it by. */
export interface KnownHost {
  name: string
  addresses: string[]
}

function nameOf(target: ZfsTarget, known: KnownHost[]): string {
  const host = (target.local ? hostname() : target.host).toLowerCase()
  const match = known.find(
    ({ name, addresses }) => addresses.includes(host) || [host, host.split('.')[0]].includes(name.toLowerCase()),
  )
  return match?.name ?? (target.local ? 'local' : [target.host, target.port].filter(Boolean).join(':'))
}

export function collectZfsHosts(
  run: RunCommand,
  settings: SiteSettings['zfs'],
  known: KnownHost[],
  track: Track,
): Promise<ZfsHost[]> {
  return Promise.all(
    settings.targets.map(async (target) => {
      const ask = session(onTarget(run, target, settings))
      const args = ['-t', 'filesystem,volume,snapshot', '-o', DATASET_COLUMNS.join(',')]
      const datasets = await track('zfs-datasets', ask('zfs', 'list', '-Hp', args, parseDatasets))
      return { name: nameOf(target, known), datasets, pools: await track('zfs-pools', collectPools(ask)) }
    }),
  )
}
