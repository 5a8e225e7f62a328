/** What `init` writes. It runs as it is, and so does each example once its `#` is taken away. */
export const starterConfig = (schemaFile: string): string => `# yaml-language-server: $schema=./${encodeURI(schemaFile)}
## plethgate's configuration. Lines with one # are examples to switch on.
## \${NAME} in a value is read from the environment. Relative paths start at this file's folder.

## The gateway runs a Redis of its own, and keeps its files here.
dataDir: ./plethgate-data
## Or use yours. It needs appendonly yes, appendfsync always and maxmemory-policy noeviction.
#redis:
#  url: redis://redis.example:6379
#  password: \${REDIS_PASSWORD}

## The console and the API. Any address but loopback needs keys: see \`plethgate key --help\`.
http:
  host: 127.0.0.1
  port: 8080

## Where monitors and the ADT feed connect. Try their messages first with \`plethgate inspect FILE\`.
sources:
  - name: monitors
    type: mllp
    ## To take other machines' messages, listen on 0.0.0.0 and say whose.
    host: 127.0.0.1
    #allow: [10.20.0.0/16]
    port: 2575
    ## display for a monitor's trace; intensity for raw light, from which PI can be computed.
    pleth: display
    ## For timestamps that have no offset.
    timeZone: UTC

## Where results are charted, and who is paged.
destinations:
  #- name: chart
  #  type: fhir
  #  url: https://ehr.example/fhir
  #  patientIdentifierSystem: urn:example:mrn
  #  everySeconds: 60
  #- name: flowsheet
  #  type: hl7v2
  #  host: engine.example
  #  port: 6661
  #  everySeconds: 60
  #- name: pager
  #  type: webhook
  #  url: https://pager.example/hook
  #  secret: \${PAGER_SECRET}

## Left out, the default clinical rules hold, and high and medium alerts go to every pager.
## Try rules on a recording with \`plethgate analyze FILE --config THIS-FILE\`.
#alerts:
#  rules:
#    - { name: high-pvi, index: pvi, above: 30, forSeconds: 60, priority: high }
#  routes:
#    - { priority: [high, medium], to: [pager] }
`;
