import { verify } from '../../archive/verify.ts'
import type { Context, Outcome } from '../../run/context.ts'

export async function verifyReports({ flags, terminal }: Context): Promise<Outcome> {
  const { reports, problems } = await verify(flags.verify ?? '.')
  for (const problem of problems) terminal.line(problem)
  const checked = `${reports} ${reports === 1 ? 'report' : 'reports'}`
  if (problems.length > 0)
    terminal.line(
      `FAILED: ${problems.length} ${problems.length === 1 ? 'problem' : 'problems'} in ${checked}. If you have another copy of the files listed above, restore them from it.`,
    )
  else if (!flags.quiet) terminal.line(`OK: ${checked}, with no file changed or missing.`)
  return { checkFailed: problems.length > 0 }
}
