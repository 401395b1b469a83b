import type { CodegenConfig } from '@graphql-codegen/cli';

const config: CodegenConfig = {
  schema: 'schema/schema.graphql',
  documents: 'schema/*operations.graphql',
  generates: {
    'src/client/generated/operations.ts': {
      plugins: ['typescript-operations', 'typed-document-node'],
      config: {
        useTypeImports: true,
        immutableTypes: true,
        strictScalars: true,
        documentVariableSuffix: '',
        scalars: { ID: 'string', JSON: '../../canvas/json.js#Json', DateTime: 'string', SafeInt: 'number' },
      },
    },
  },
};

export default config;
