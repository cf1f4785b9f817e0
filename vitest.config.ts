import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['{src,test,fixtures}/**/*.test.ts'],
    // Generous, since nothing here is a test of speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
})
