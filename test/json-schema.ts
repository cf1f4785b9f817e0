import { z } from 'zod'
import { FINDING_CODES } from '../src/audit/checks/index.ts'
import { FINDING_CODE_TITLE } from '../src/model/report/items.ts'

/** The JSON schema that is shipped in docs. It lists the finding codes, which the model only knows as text. */
export const jsonSchemaOf = (schema, options = {}) =>
  z.toJSONSchema(schema, {
    ...options,
    override({ jsonSchema }) {
      if (jsonSchema.title !== FINDING_CODE_TITLE) return
      delete jsonSchema.title
      jsonSchema.enum = FINDING_CODES
    },
  })
