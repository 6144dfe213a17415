packages:
  - packages/*
  - test
  - examples/embed

# One version of each shared library. Everything installed must run on Node 20, 22 and 24, which
# holds back execa (10 crashes on import under Node 20), hono, vitest, tsdown and kysely.
catalog:
  "@ag-ui/client": ^1.0.5
  "@ag-ui/core": ^1.0.5
  "@ag-ui/encoder": ^1.0.5
  "@modelcontextprotocol/ext-apps": ^2.2.0
  "@openai/codex": 0.177.3
  execa: ^9.6.0
  fast-check: ^4.11.1
  fast-json-patch: ^3.1.1
  # @ag-ui/client pins this version, and two copies of rxjs have incompatible types.
  rxjs: 7.8.1
  ws: ^8.23.4
  zod: ^4.6.7
