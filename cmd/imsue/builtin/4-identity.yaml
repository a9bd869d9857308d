tests:
  - name: identity/the callee sees who calls
    clause: TS 24.229 5.2.6.3.3
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues: {alice: {call.preconditions: false, call.anonymous: false}, bob: {}}
    steps:
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE}}
      - bob: {expect: {message: INVITE, nth: 1, header: P-Asserted-Identity}}
        or_unsupported: The core does not present the caller's identity (OIP).
      - bob: {expect: {message: INVITE, nth: 1, header: P-Asserted-Identity, matches: "${alice.number}|${alice.uri}|${alice.impu}"}}

  - name: identity/the caller sees who answers
    clause: TS 24.229 5.2.6.4.4
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {call.tir: false, call.anonymous: false}}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect_status: 200}
      - alice: {expect: {message: 200 INVITE, nth: 1, header: P-Asserted-Identity}}
        or_unsupported: The core does not present the callee's identity (TIP).
      - alice: {expect: {message: 200 INVITE, nth: 1, header: P-Asserted-Identity, matches: "${bob.number}|${bob.uri}|${bob.impu}"}}

  - name: identity/a forged From is not asserted
    description: Eve names another registered subscriber in From, and prefers no identity.
    clause: TS 24.229 5.2.6.3.1
    needs: [subscribers]
    after: [identity/the callee sees who calls]
    ues:
      alice: {}
      bob: {}
      eve:
        call.preconditions: false
        messages:
          - message: INVITE
            remove: [P-Preferred-Identity]
            replace: [{header: From, pattern: "<[^>]*>", with: "<${alice.uri}>"}]
    steps:
      - eve: {dial: bob}
      - eve: {expect: {message: 1xx INVITE, matches: '\ASIP/2.0 18'}}
        or_pass: The core refuses the call.
        on_status: 4xx, 6xx
      - bob: {expect: {message: INVITE, header: P-Asserted-Identity, matches: "${alice.number}|${alice.uri}", absent: true}}

  - name: identity/a forged P-Preferred-Identity is not asserted
    clause: TS 24.229 5.2.6.3.1
    needs: [subscribers]
    after: [identity/the callee sees who calls]
    ues:
      alice: {}
      bob: {}
      eve:
        call.preconditions: false
        messages: [{message: INVITE, set: {P-Preferred-Identity: "<${alice.uri}>"}}]
    steps:
      - eve: {dial: bob}
      - eve: {expect: {message: 1xx INVITE, matches: '\ASIP/2.0 18'}}
        or_pass: The core refuses the call.
        on_status: 4xx, 6xx
      - bob: {expect: {message: INVITE, header: P-Asserted-Identity, matches: "${alice.number}|${alice.uri}", absent: true}}

  - name: identity/a UE cannot assert an identity itself
    clause: RFC 3325 5
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues:
      bob: {}
      eve:
        call.preconditions: false
        messages: [{message: INVITE, set: {P-Asserted-Identity: "<sip:imsue-forged@${bob.domain}>"}}]
    steps:
      - eve: {dial: bob}
      - eve: {expect: {message: 1xx INVITE, matches: '\ASIP/2.0 18'}}
        or_pass: The core refuses the call.
        on_status: 4xx, 6xx
      - bob: {expect: {message: INVITE, header: P-Asserted-Identity, contains: imsue-forged, absent: true}}

  - name: privacy/an anonymous caller is not shown
    clause: RFC 3325 7
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}}
    steps:
      - alice: {dial: {to: bob, anonymous: true}}
      - alice: {expect: {message: 1xx INVITE, matches: '\ASIP/2.0 18'}}
        or_unsupported: The core refuses anonymous calls.
        on_status: 403, 433, 603
      - bob: {expect: {message: INVITE, header: P-Asserted-Identity, matches: "${alice.number}|${alice.uri}|${alice.impu}", absent: true}}
      - bob: {expect: {message: INVITE, header: P-Preferred-Identity, absent: true}}

  - name: privacy/a callee who asks for it is not shown
    clause: RFC 3325 7
    needs: [subscribers]
    after: [identity/the caller sees who answers]
    ues: {alice: {call.preconditions: false}, bob: {call.tir: true}}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect: {message: 200 INVITE, header: P-Asserted-Identity, matches: "${bob.number}|${bob.uri}|${bob.impu}", absent: true}}

  - name: privacy/the caller's cell does not reach the callee
    clause: TS 24.229 4.4.3
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues:
      alice:
        call.preconditions: false
        messages: [{message: INVITE, set: {P-Access-Network-Info: "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001"}}]
      bob: {}
    steps:
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, header: P-Access-Network-Info, absent: true}}

  - name: privacy/the callee's cell does not reach the caller
    clause: TS 24.229 4.4.3
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues:
      alice: {call.preconditions: false}
      bob:
        messages: [{message: 200 INVITE, set: {P-Access-Network-Info: "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001"}}]
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect: {message: 200 INVITE, header: P-Access-Network-Info, absent: true}}

  - name: privacy/charging headers do not reach a UE
    clause: TS 24.229 5.2.1
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}}
    steps:
      - alice: {expect: {message: 200 REGISTER, matches: "(?i)^P-Charging-(Vector|Function-Addresses)", absent: true}}
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, matches: "(?i)^P-Charging-(Vector|Function-Addresses)", absent: true}}
      - bob: answer
      - alice: {expect: {message: 200 INVITE, matches: "(?i)^P-Charging-(Vector|Function-Addresses)", absent: true}}
