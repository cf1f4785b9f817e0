import type { Context, Outcome } from '../../run/context.ts'
import { nightlyReport } from '../../run/documents/nightly.ts'
import { runDocument } from '../../run/run-document.ts'

export const generate = (context: Context): Promise<Outcome> => runDocument(nightlyReport, context)
