import { z } from 'zod'
import type { PbsTask, VerifyJob } from '../../../model/evidence/pbs.ts'
import { text } from '../../../model/fields.ts'
import { seenRows, whole } from '../../../model/part.ts'
import { type Place, placeKey, reaches } from '../../../model/topology.ts'
import { runsRegularly } from '../../servers/outside-runs.ts'
import { type Detection, defineCheck } from '../check.ts'
import type { CheckInput } from '../input.ts'

const VerifyDetails = z.object({ job: text, variant: z.literal('skipped').nullable() })
type Unverified = Detection<'warning', z.infer<typeof VerifyDetails>>

/**
 * Whether a task verified this namespace. If its job still exists, the job's scope applies. Otherwise the task names a
 * datastore, and sometimes a namespace.
 */
function verifies(task: PbsTask, jobs: VerifyJob[], place: Place): boolean {
  const job = jobs.find(({ id }) => id === task.job)
  return task.kind === 'verify' && reaches(job ?? { ...task, maxDepth: task.group ? 0 : null }, place)
}

/**
 * Whether a current copy here was marked as verified only by its source. A verify job that skips verified snapshots
 * never checks it.
 */
function holdsUncheckedCopies({ cases, inventory }: CheckInput, place: Place): boolean {
  const target = inventory.targets.at(place)
  return cases.some(
    ({ copies, backupsByTarget }) =>
      copies.some(({ current, newest }) => current && newest.target.location === target.location) &&
      backupsByTarget.get(target)?.points.some(({ backup }) => backup.arrivedVerified),
  )
}

export const noVerification = defineCheck('no-verification', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['warning'],
  details: VerifyDetails,
  run: (input) => {
    const { site } = input
    const copies = site.syncLinks.flatMap(({ to }) => (to ? [site.listing(to)] : []))
    return [...new Set([...site.declared, ...copies])].flatMap(({ place, groups }): Unverified | Unverified[] => {
      const server = site.server(place.server)
      const store = seenRows(server?.datastores).find(({ name }) => name === place.store)
      const jobs = whole(server?.verifyJobs)
      // `verify-new` checks uploads and pushes, not what a sync job pulls.
      const onUpload = store?.verifyNew && site.linksInto(place).every(({ job }) => job.direction === 'push')
      if (!store || !jobs || groups.size === 0 || onUpload) return []
      const about = { severity: 'warning' as const, subject: placeKey(place), host: place.server }

      const scheduled = jobs.filter((job) => job.schedule !== null && reaches(job, place))
      const [first] = scheduled
      if (!first)
        return runsRegularly(site, place.server, (task) => verifies(task, jobs, place))
          ? []
          : { ...about, details: { job: null, variant: null } }
      const skipsThem = scheduled.every(({ rechecks }) => rechecks === false) && holdsUncheckedCopies(input, place)
      return skipsThem ? { ...about, details: { job: first.id, variant: 'skipped' } } : []
    })
  },
})
