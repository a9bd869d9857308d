# Only the credentials and the P-CSCF are required. All other values are the defaults.
# As it stands, this file works with `imsue core`.
# A key, password or token can come from a file of its own: add _file to its name, as in k_file.
subscriber:                 # who the UE is, or the first of many
  imsi: "001010000000001"   # 15 digits; beside a file it picks one of its subscribers
  k: 465b5ce8b199b49faa5f0a2ee238a6bc   # the key for AKA, as 32 hex digits; here that of test set 1 of TS 35.207
  opc: cd63cb71954a9f4e48a5994e37a02baf   # OPc, as 32 hex digits
  # op: OP, in place of opc
  algorithm: milenage       # milenage | xor: the test algorithm of TS 34.108
  # password: for SIP digest, which needs no IMSI
  mnc_length: 2             # digits of the MNC in the IMSI
  # domain: the home domain; derived from the IMSI unless given
  # impi: the private identity, user@domain; derived from the IMSI unless given
  # impu: the public identity, sip:user@domain; derived from the IMSI unless given
  # imei: 14 to 16 digits; derived from the IMSI unless given
  # msisdn: the subscriber's number
  # count: this many UEs, on consecutive identities or rows; 1 unless given, or all of a file
  # file: subscribers from UERANSIM, Open5GS, PyHSS, srsRAN, pySim or a spreadsheet, in place of imsi and the keys
network:                    # the way to the IMS core
  pcscf: [127.0.0.1:5060]   # one or several; address or name
  # local_ip: source of all SIP and media, chosen by route unless given; a prefix gives each UE its own address
  # interface: a device to send through, such as uesimtun0; the UE waits for it and follows its address
  # port: the SIP port; 5060 where it is free, else any
  transport: udp            # udp | tcp | tls
  udp_limit: 1300           # larger requests go over TCP, and back to UDP if TCP is refused; 0: always UDP
  access: eutra             # eutra | nr | wlan | fixed: P-Access-Network-Info
  t1: 500ms                 # SIP's estimate of the round trip; TS 24.229 recommends 2s on a radio link
  # dns: the address of a name server, in place of the system's
  # tls_ca: a PEM file of the authorities to trust, in place of the system's
  # tls_server_name: the name that the certificate must have; the P-CSCF's unless given
registration:               # how the UE registers
  enabled: true             # false: call without registering
  # auth: aka | digest | giba; follows from the credentials unless given
  # algorithm: AKAv1-MD5 | AKAv2-MD5 | AKAv2-SHA-256 | MD5 | SHA-256: what the first REGISTER names
  ipsec: auto               # auto: offer it with AKA, and go on without if the network does not answer the offer | required | off
  ipsec_algorithms: [hmac-md5-96/null, hmac-sha-1-96/null, hmac-md5-96/aes-cbc, hmac-sha-1-96/aes-cbc]   # the pairs to offer, in this order
  gruu: false               # true: ask for a GRUU, and use the public one as Contact
  keep_alive: 0s            # the time between OPTIONS that find out whether the network still knows the UE; 0: none
  expires: 600000           # the seconds asked for
  subscribe: true           # subscribe to the reg event
  rate: 500                 # UEs that register, or deregister, in a second
call:                       # how the UE makes and takes calls
  preconditions: true       # use QoS preconditions
  resource_delay: 50ms      # from the SDP answer until local resources are up; 0: up from the start
  resource_timeout: 20s     # how long local resources are waited for
  bearer_fails: false       # true: local resources never come up
  bearer_lost_after: 0s     # local resources are lost this long after they came up; 0: never
  inactive_until_reserved: false   # true: a=inactive while local resources are down, as case 12.1 demands
  prack_offer: never        # never | when_reserved | always: whether PRACK carries the second offer
  answer_after: 500ms       # how long a call rings before it is answered, or manual
  hold_method: invite       # invite | update: the request that holds and resumes
  max_calls: 100            # calls at a time, for each UE
  waiting: true             # false: a call during another gets 486
  anonymous: false          # true: withhold the UE's identity in every call
  transfers_per_hour: 60    # how many REFERs a UE follows; 0: none
  # conference_factory: the URI that makes conferences; sip:mmtel@conf-factory.DOMAIN unless given
  session_id: false         # true: messages have a Session-ID
  srvcc_alerting: false     # true: a call's Contact has +g.3gpp.srvcc-alerting
session_timer:              # RFC 4028
  enabled: true             # use session timers
  expires: 1800             # the interval asked for, in seconds
  min_se: 90                # a shorter interval gets 422
  in_invite: true           # false: only Supported: timer
  refresher: unset          # unset | uac: the refresher in the INVITE
media:                      # what the UE offers and sends
  enabled: true             # false: negotiate, but send no packets
  codecs: [AMR-WB, AMR, PCMA, PCMU]   # in the order of preference; also EVS
  # play: files to send in place of the built-in clip: .wav, .amr, .awb, .evs
  # record_dir: a folder for what arrives
  timeout: 20s              # without RTP or RTCP, until that is reported; 0: never
  hang_up_on_timeout: false   # true: end the call when media.timeout has passed
  amr_packing: both         # both | bandwidth_efficient | octet_aligned
  rtcp: on_hold             # on_hold: b=RS:0 and b=RR:0 while active, above zero while held | always | never
video:                      # H.264 beside the speech
  enabled: true             # false: a voice-only phone, which declines video
  # play: a file to send in place of the built-in clip: H.264, Annex B
  frame_rate: 15            # of that file, in frames a second
emergency:                  # emergency calls; on a live network they reach a real emergency centre
  enabled: true             # false: the UE makes none, not even after a 380
  # numbers: beside 112 and 911, each with or without a sub-service: [999, 110=police]
  # location: latitude, longitude and perhaps a radius in metres: "48.2082, 16.3738, 30"
sms:                        # SMS over IP
  enabled: true             # false: the UE neither asks for short messages nor takes them
  smsc: "+15550000000"      # the number of the service centre
  # smsc_uri: the SIP or tel URI that messages are sent to; that of smsc unless given
  status_report: false      # true: ask whether each message has arrived, and wait for the answer
  timeout: 40s              # how long a report from the service centre is waited for
  inbox_size: 100           # the messages that each UE keeps, in each direction
  when_full: drop_oldest    # drop_oldest | refuse: what a full inbox does
capture:                    # where copies of the traffic go
  # file: a pcapng file of all SIP, RTP and RTCP; also --pcap
  max_size: 100MB           # the cap on capture.file
  # esp_sa: a file for the IPsec keys, in the form of Wireshark's esp_sa table
  # hep: host:port of a Homer collector, on UDP; the port is 9060 unless given
  hep_id: 2001              # the capture agent's number
  # hep_password: the password that the collector asks for
api:                        # the HTTP API and the web page
  listen: 127.0.0.1:8080    # host:port, or off; port 0 picks one
  # token: a bearer token; required for any other address than loopback
log:                        # the log on standard error
  level: info               # debug (with every SIP message) | info | warn | error
  format: auto              # auto: console on a terminal, else json | console | json
core:                       # read by `imsue core` alone
  # listen: its address; the first of network.pcscf unless given
  min_expires: 60           # a shorter registration gets 423
  max_expires: 600000       # the longest registration that it grants
  min_se: 90                # a shorter session interval gets 422
  # tls_listen: a further address, for TLS
  # tls_cert: the PEM file of its certificate
  # tls_key: the PEM file of its key
time_scale: 1               # N: session and registration timers run N times faster; header values and T1 do not change
# state_dir: keeps the USIM's sequence numbers across restarts; in memory unless given
# fault: a rule to break on purpose; `imsue conform --list` names them
# health_socket: the path of a Unix socket for `imsue health`
# scenario: steps to run, then exit: [register, {dial: "tel:+15550000002"}, {wait: 2s}, hold, resume, hangup, deregister]
