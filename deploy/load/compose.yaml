# A load in three shards against the embedded core.
#
#   docker compose up --detach
#   docker compose logs --follow shard0 shard1 shard2   # until they have ended
#   docker compose run --rm merge                       # prints the whole, and writes reports/all.html
#   docker compose down
#
# See docs/load.md.

x-imsue: &imsue
  build:
    context: ../..
    args: [BUILDER, VERSION]
  read_only: true
  cap_drop: [ALL]
  dns: 127.0.0.1 # only the names of these services resolve; remove it to reach a core elsewhere

x-reports: &reports
  user: "0" # who owns the folder that Docker makes
  volumes: ["${REPORTS:-./reports}:/reports"]

x-environment: &environment
  IMSUE_NETWORK__PCSCF: core:5060
  IMSUE_REGISTRATION__IPSEC: "off"
  # The embedded core's test subscribers, with the keys of TS 35.207.
  IMSUE_SUBSCRIBER__IMSI: "001010000000001"
  IMSUE_SUBSCRIBER__K: 465b5ce8b199b49faa5f0a2ee238a6bc
  IMSUE_SUBSCRIBER__OPC: cd63cb71954a9f4e48a5994e37a02baf
  IMSUE_SUBSCRIBER__COUNT: "600"

x-shard: &shard
  <<: [*imsue, *reports]
  command: [load, --shard=3, --rate=30, "--duration=${DURATION:-30s}", --hold-time=2s, "--report=/reports/shard-{shard}.json"]
  depends_on:
    core:
      condition: service_healthy

services:
  core:
    <<: *imsue
    command: [core, --listen=0.0.0.0:5060, --set=registration.ipsec=off, --set=log.level=warn]

  shard0:
    <<: *shard
    environment: {<<: *environment, JOB_COMPLETION_INDEX: "0"}
  shard1:
    <<: *shard
    environment: {<<: *environment, JOB_COMPLETION_INDEX: "1"}
  shard2:
    <<: *shard
    environment: {<<: *environment, JOB_COMPLETION_INDEX: "2"}

  merge:
    <<: [*imsue, *reports]
    profiles: [afterwards]
    command: [report, merge, /reports, --html=/reports/all.html]
