# The embedded core and two UEs, +15550000001 and +15550000002.
#
#   docker compose up
#   docker compose exec ue1 imsue ctl dial +15550000002
#
# Their pages are http://localhost:8081 and http://localhost:8082, and ask for the
# token in secrets/api_token. See docs/container.md.

x-imsue: &imsue
  build:
    context: ..
    args: [BUILDER, VERSION]
  read_only: true
  cap_drop: [ALL]
  cap_add: [NET_RAW] # for IPsec
  dns: 127.0.0.1 # only the names of these services resolve; remove it to reach a core elsewhere

x-ue: &ue
  <<: *imsue
  secrets: [subscribers, api_token]
  depends_on:
    core:
      condition: service_healthy

x-ue-environment: &ue-environment
  IMSUE_NETWORK__PCSCF: core:5060
  IMSUE_SUBSCRIBER__FILE: /run/secrets/subscribers
  IMSUE_API__LISTEN: 0.0.0.0:8080
  IMSUE_API__TOKEN_FILE: /run/secrets/api_token
  IMSUE_LOG__FORMAT: console

services:
  core:
    <<: *imsue
    command: [core]
    secrets: [subscribers]
    environment:
      IMSUE_CORE__LISTEN: 0.0.0.0:5060
      IMSUE_SUBSCRIBER__FILE: /run/secrets/subscribers
      IMSUE_LOG__FORMAT: console

  ue1:
    <<: *ue
    ports: ["127.0.0.1:${UE1_PORT:-8081}:8080"]
    environment:
      <<: *ue-environment
      IMSUE_SUBSCRIBER__IMSI: "001010000000001"

  ue2:
    <<: *ue
    ports: ["127.0.0.1:${UE2_PORT:-8082}:8080"]
    environment:
      <<: *ue-environment
      IMSUE_SUBSCRIBER__IMSI: "001010000000002"

secrets:
  subscribers:
    file: secrets/subscribers.csv
  api_token:
    file: secrets/api_token
