# Only the credentials and the P-CSCF are required. All other values are the defaults.
# As it stands, this file works with `imsue core`.
subscriber:
  imsi: "001010000000001"
  k: 465b5ce8b199b49faa5f0a2ee238a6bc     # test set 1 of TS 35.207
  opc: cd63cb71954a9f4e48a5994e37a02baf
  # op: in place of opc
  algorithm: milenage       # milenage | xor: the test algorithm of TS 34.108
  # password: for SIP digest, which needs no IMSI
  mnc_length: 2
  # domain: derived from the IMSI unless given
  # impi: likewise
  # impu: likewise
  # imei: derived from the IMSI unless given
  # msisdn: the subscriber's number
  # count: this many UEs, on consecutive identities or rows; 1 unless given, or all of a file
  # file: subscribers from UERANSIM, Open5GS, PyHSS, srsRAN, pySim or a spreadsheet, in place of imsi and the keys
network:
  pcscf: [127.0.0.1:5060]   # one or several; address or name
  # local_ip: source of all SIP and media, chosen by route unless given; a prefix gives each UE its own address
  # interface: a device to send through, such as uesimtun0; the UE waits for it and follows its address
  # port: 5060 where it is free, else any
  transport: udp            # udp | tcp | tls
  udp_limit: 1300           # larger requests go over TCP, and back to UDP if TCP is refused; 0: always UDP
  access: eutra             # eutra | nr | wlan | fixed: P-Access-Network-Info
  t1: 500ms                 # SIP's estimate of the round trip; TS 24.229 recommends 2s on a radio link
  # dns: the address of a name server, in place of the system's
  # tls_ca: a PEM file of the authorities to trust, in place of the system's
  # tls_server_name: the name that the certificate must have; the P-CSCF's unless given
registration:
  enabled: true             # false: call without registering
  # auth: aka | digest | giba; follows from the credentials unless given
  # algorithm: AKAv1-MD5 | AKAv2-MD5 | AKAv2-SHA-256 | MD5 | SHA-256: what the first REGISTER names
  ipsec: auto               # auto: offer it with AKA, and go on without if the network does not answer the offer | required | off
  ipsec_algorithms: [hmac-md5-96/null, hmac-sha-1-96/null, hmac-md5-96/aes-cbc, hmac-sha-1-96/aes-cbc]
  gruu: false
  keep_alive: 0s            # the time between OPTIONS that find out whether the network still knows the UE; 0: none
  expires: 600000
  subscribe: true           # reg event package
  rate: 500                 # UEs that register, or deregister, in a second
call:
  preconditions: true
  resource_delay: 50ms      # from the SDP answer until local resources are up; 0: up from the start
  resource_timeout: 20s     # how long they are waited for
  bearer_fails: false       # true: they never come
  bearer_lost_after: 0s     # 0: never
  inactive_until_reserved: false   # true: a=inactive while local resources are down, as case 12.1 demands
  prack_offer: never        # never | when_reserved | always: whether PRACK carries the second offer
  answer_after: 500ms       # or manual
  hold_method: invite       # invite | update
  max_calls: 100            # at a time, for each UE
session_timer:
  enabled: true
  expires: 1800
  min_se: 90                # a shorter interval gets 422
  in_invite: true           # false: only Supported: timer
  refresher: unset          # unset | uac
media:
  enabled: true             # false: negotiate, but send no packets
  codecs: [AMR-WB, AMR, PCMA, PCMU]
  # play: files to send in place of the built-in clip: .wav, .amr, .awb, .evs
  # record_dir: a folder for what arrives
  timeout: 20s              # without RTP or RTCP, until that is reported; 0: never
  hang_up_on_timeout: false
  amr_packing: both         # both | bandwidth_efficient | octet_aligned
  rtcp: on_hold             # on_hold: b=RS:0 and b=RR:0 while active, above zero while held | always | never
capture:
  # file: a pcapng file of all SIP, RTP and RTCP; also --pcap
  max_size: 100MB           # of that file
  # esp_sa: a file for the IPsec keys, in the form of Wireshark's esp_sa table
  # hep: host:port of a Homer collector, on UDP; the port is 9060 unless given
  hep_id: 2001              # the capture agent's number
  # hep_password: if the collector asks for one
api:
  listen: 127.0.0.1:8080    # or off; port 0 picks one
  # token: required for any other address than loopback
log:
  level: info               # debug (with every SIP message) | info | warn | error
  format: auto              # auto: console on a terminal, else json | console | json
core:                       # read by `imsue core` alone
  # listen: the first of network.pcscf unless given
  min_expires: 60           # a shorter registration gets 423
  max_expires: 600000
  min_se: 90                # a shorter session interval gets 422
  # tls_listen: a further address, for TLS
  # tls_cert: the PEM file of its certificate
  # tls_key: that of its key
time_scale: 1               # N: session and registration timers run N times faster; header values and T1 do not change
# state_dir: keeps the USIM's sequence numbers across restarts; in memory unless given
# fault: a rule to break on purpose; `imsue conform --list` names them
# health_socket: the path of a Unix socket for `imsue health`
# scenario: [register, {dial: "tel:+15550000002"}, {wait: 2s}, hold, {wait: 1s}, resume, hangup, deregister]
