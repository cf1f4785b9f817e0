import { UsageError } from '../../model/errors.ts'
import { explainLines } from '../../render/explain.ts'
import { runAudit } from '../audit-run.ts'
import type { Context, Outcome } from '../context.ts'

export async function explain(context: Context): Promise<Outcome> {
  const { flags, terminal } = context
  const { report, dossier } = await runAudit(context)
  const guest = report.guests.find(({ vmid }) => vmid === flags.explain)
  if (!(guest && dossier)) {
    const advice =
      report.visibility.guests === 'read'
        ? '--dump-inventory lists them.'
        : 'The token may not see it: run --check-api.'
    throw new UsageError([`No guest has the VMID ${flags.explain}. ${advice}`])
  }
  for (const line of explainLines(report, guest, dossier)) terminal.line(line)
  return { report }
}
