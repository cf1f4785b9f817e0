import { expect, test } from 'vitest'
import { withoutLayoutSpace } from './whitespace.ts'

test('a table row loses its line breaks and indentation', () => {
  expect(withoutLayoutSpace('<tr>\n  <td class="n">\n    {{ a }}\n  </td>\n</tr>\n')).toBe(
    '<tr><td class="n">{{ a }}</td></tr>',
  )
})

test('a line break between words or attributes stays', () => {
  expect(withoutLayoutSpace('<p\n  id="a">\n  <b>one</b>\n  two\n</p>')).toBe('<p\nid="a"><b>one</b>\ntwo</p>')
})
