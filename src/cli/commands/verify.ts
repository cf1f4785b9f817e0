import { verify } from '../../archive/verify.ts'
import type { Context, Outcome } from '../../run/context.ts'

export async function verifyReports({ flags, terminal }: Context): Promise<Outcome> {
  const { reports, faults } = await verify(flags.verify ?? '.')
  for (const fault of faults) terminal.line(fault)
  const checked = `${reports} ${reports === 1 ? 'report' : 'reports'}`
  if (faults.length > 0)
    terminal.line(`FAILED: ${faults.length} ${faults.length === 1 ? 'fault' : 'faults'} in ${checked}.`)
  else if (!flags.quiet) terminal.line(`OK: ${checked}, every file and link as recorded.`)
  return { checkFailed: faults.length > 0 }
}
