// The import rules between the source folders. docs/architecture.md gives each folder's job.
const forbid = (name, from, to) => ({ name, severity: 'error', from: { path: from }, to });

// The folders of gateway/, from top to bottom. A folder imports only from rows below its own, types included.
const LAYERS = [
  ['cli'],
  ['demo'],
  ['server', 'console'],
  ['api'],
  ['erasure'],
  ['recordings', 'alerts'],
  ['ingest', 'compute', 'delivery', 'security'],
  ['store'],
  ['clinical', 'runtime'],
  ['timeline', 'config'],
  ['destinations'],
  ['transport'],
  ['config-types'],
];
const inFolders = (folders) => `^gateway/(${folders.join('|')})/`;
const layerRules = LAYERS.flatMap((layer, row) =>
  layer.map((folder) =>
    forbid(`${folder}-imports-only-lower-layers`, inFolders([folder]), {
      path: '^gateway/',
      pathNot: inFolders([folder, ...LAYERS.slice(row + 1).flat()]),
    }),
  ),
);

module.exports = {
  forbidden: [
    ...layerRules,
    {
      name: 'every-gateway-folder-has-a-layer',
      severity: 'error',
      from: { path: '^gateway/', pathNot: inFolders(LAYERS.flat()) },
      to: {},
    },
    forbid('dsp-stands-alone', '^dsp/', { path: '^(gateway|mappings|queues|conformance)/' }),
    forbid('dsp-does-no-io', '^dsp/', { dependencyTypes: ['core'] }),
    forbid('queues-stand-alone', '^queues/', { path: '^(gateway|dsp|mappings|conformance)/' }),
    forbid('mappings-know-no-program', '^mappings/', { path: '^(gateway|queues|conformance)/' }),
    // The catalogue and the signal names are tables that define dsp's types; they compute nothing.
    forbid('mappings-take-only-types-from-dsp', '^mappings/', {
      path: '^dsp/',
      pathNot: '^dsp/(catalogue|signals)\\.ts$',
      dependencyTypesNot: ['type-only'],
    }),
    forbid('conformance-uses-only-mappings', '^conformance/', { path: '^(gateway|dsp|queues)/' }),
    forbid('source-needs-no-tests', '', { path: '^(test|bench)/' }),
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    {
      name: 'installed-package-has-its-dependencies',
      severity: 'error',
      from: { pathNot: '^gateway/console/' },
      to: { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only', 'npm'] },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'require', 'node', 'default'] },
  },
};
