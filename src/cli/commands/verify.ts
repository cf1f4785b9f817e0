import { verify } from '../../archive/verify.ts'
import type { Context, Outcome } from '../../run/context.ts'

export async function verifyReports({ flags, terminal }: Context): Promise<Outcome> {
  const { reports, faults } = await verify(flags.verify ?? '.')
  for (const fault of faults) terminal.line(fault)
  const checked = `${reports} ${reports === 1 ? 'report' : 'reports'}`
  if (faults.length > 0)
    terminal.line(
      `FAILED: ${faults.length} ${faults.length === 1 ? 'problem' : 'problems'} in ${checked}. If you have another copy of the files listed above, restore them from it.`,
    )
  else if (!flags.quiet) terminal.line(`OK: ${checked}, with no file changed or missing.`)
  return { checkFailed: faults.length > 0 }
}
