import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SEEDED } from '../tools.ts'
import { histories, ordinaryHistories } from './histories.ts'
import { firstWrongReport, VERDICTS } from './judge.ts'

// For a longer search: MODEL_RUNS=2000 MODEL_SEED=7 npx vitest run test/model
const numRuns = Number(process.env.MODEL_RUNS ?? 200)
const seed = Number(process.env.MODEL_SEED ?? SEEDED.seed)
const MS_PER_HISTORY = 2000

const EVENTS = [
  ...['create', 'destroy', 'create on a freed VMID', 'clone', 'clone onto a freed VMID', 'move'],
  ...['restore its own', "restore another's", 'volume ticked', 'volume unticked', 'move a volume'],
  ...['ticked', 'unticked', 'default', 'bind'].map((flag) => `add a volume, ${flag}`),
  ...['hours', 'storage', 'selection', 'excludePath', 'enabled'].map((part) => `change a job's ${part}`),
  ...['pbs', 'nas', 'local'].flatMap((storage) => [`run to ${storage}`, `delete from ${storage}`]),
  ...['add a job', 'back up by hand', 'saved', 'failed', 'prune failed', 'failed at once', 'never starts'],
  ...['stopped', 'killed', 'not reached', 'hangs', 'kill a hung task', 'still running'],
  ...['foreign backup by the same account', 'foreign backup by another account', 'refused', 'same second'],
  ...['fail verification', 'offsite copy', 'rotate tasks', 'earlier report', 'NAS down'],
]
const FAULTS = [
  'no job',
  'no backup',
  'data lost',
  'every disk unticked',
  'run missed',
  'last attempt failed',
  'newest is corrupt',
  'target out of reach',
]

const ORDINARY_LIFE = [
  ...['back up by hand', 'stop a manual backup', 'delete a manual backup', 'delete from pbs', 'change the retention'],
  ...[
    "change a job's hours",
    "change a job's selection",
    'create',
    'stop',
    'start',
    'replace a disk',
    'relocate a disk',
  ],
  ...['unplug the disk', 'plug the disk in', 'PBS asleep', 'never starts', 'failed', 'prune'],
  ...['must act', 'need not act, no job', 'need not act, no backup'],
]

/** Fails with the story of the first history that is judged wrongly. Otherwise counts what occurred. */
async function search(arbitrary, runs) {
  const counts = {}
  const tally = (name) => {
    counts[name] = (counts[name] ?? 0) + 1
  }
  const isJudgedRight = async (history) => (await firstWrongReport(history, tally)) === undefined
  const { counterexample } = await fc.check(fc.asyncProperty(arbitrary, isJudgedRight), { seed, numRuns: runs })
  if (counterexample) expect.fail(`With seed ${seed}:\n${await firstWrongReport(counterexample[0], tally)}`)
  return { counts, neverOccurred: (names) => names.filter((name) => !counts[name]) }
}

const timeout = numRuns * MS_PER_HISTORY

test('a guest is protected only if it truly is, and a healthy one raises no alarm', { timeout }, async () => {
  const { counts, neverOccurred } = await search(histories, numRuns)
  expect(neverOccurred([...EVENTS, ...FAULTS, ...VERDICTS])).toEqual([])
  expect(counts.protected / counts.guests, 'share of healthy guests').toBeGreaterThan(0.3)
  expect(counts.excused / counts.guests, 'share of guests with an excuse').toBeLessThan(0.1)
})

test('on a well-run site, a report shows a problem exactly when someone must act', { timeout }, async () => {
  const { counts, neverOccurred } = await search(ordinaryHistories, Math.ceil(numRuns / 2))
  expect(neverOccurred(ORDINARY_LIFE)).toEqual([])
  expect((counts.excused ?? 0) / counts.guests, 'share of guests with an excuse').toBeLessThan(0.03)
})
