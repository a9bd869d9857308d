# These come late, as a core may bar an address that fails to authenticate. A test that
# gives a wrong response ends with a right one, so that a core's count of failures starts again.
tests:
  - name: authentication/the first REGISTER is challenged
    clause: TS 24.229 5.4.1.2.1
    needs: [challenge]
    after: [registration/a subscriber registers again]
    ues: {alice: {}}
    steps:
      - alice: register
      - alice: {expect: {message: 401 REGISTER, within: 1s, header: WWW-Authenticate, param: nonce}}
      - alice: {expect: {message: 401 REGISTER, nth: 1, header: WWW-Authenticate, param: realm}}

  - name: authentication/the challenge does not give the keys away
    description: The S-CSCF sends CK and IK to the P-CSCF, which must take them out.
    clause: TS 24.229 5.2.2.2
    needs: [aka]
    after: [authentication/the first REGISTER is challenged]
    ues: {alice: {}}
    steps:
      - alice: {expect: {message: 401 REGISTER, header: WWW-Authenticate, param: ck, absent: true}}
      - alice: {expect: {message: 401 REGISTER, header: WWW-Authenticate, param: ik, absent: true}}

  - name: authentication/a vector is used once
    clause: TS 33.203 6.1.1
    needs: [aka]
    after: [authentication/the first REGISTER is challenged]
    ues: {alice: {}}
    steps:
      - alice: register
      - alice: {expect: {message: 401 REGISTER, header: WWW-Authenticate, param: nonce, save: first}}
      - alice: deregister
      - alice: register
      - alice: {expect: {message: 401 REGISTER, new: true, header: WWW-Authenticate, param: nonce, contains: "${first}", absent: true}}

  - name: authentication/a USIM is resynchronised
    clause: TS 33.203 6.1.3
    needs: [aka]
    after: [authentication/the first REGISTER is challenged]
    ues: {alice: {stale_sqn: true}}
    steps:
      - alice: register
      - alice: {expect: {message: REGISTER, sent: true, nth: 2, header: Authorization, param: auts}}

  - name: authentication/a wrong response is refused
    description: The core may answer 403, or challenge again.
    clause: TS 24.229 5.4.1.2.3
    needs: [challenge]
    after: [authentication/the first REGISTER is challenged]
    ues:
      eve: {fault: wrong-response}
      alice: {same_as: eve}
    steps:
      - eve: register
      - eve: {expect_status: 4xx}
      - alice: register

  - name: authentication/a wrong response does not end a registration
    clause: TS 33.203 6.1.2.1
    needs: [subscribers, challenge]
    after: [authentication/a wrong response is refused, calls/a call is set up and released]
    ues:
      alice: {}
      bob: {call.preconditions: false}
      eve: {same_as: alice, fault: wrong-response}
    steps:
      - alice: register
      - eve: register
      - eve: {expect_status: failure}
      - bob: {dial: alice}
      - alice: {expect: {message: INVITE}}
      - alice: register

  - name: authentication/a deregistration needs the credentials
    description: Eve asks to remove all of Alice's contacts, and cannot answer the challenge.
    clause: TS 24.229 5.4.1.4
    needs: [subscribers, challenge]
    after: [authentication/a wrong response does not end a registration]
    ues:
      alice: {}
      bob: {call.preconditions: false}
      eve:
        same_as: alice
        fault: wrong-response
        messages: [{message: REGISTER, set: {Contact: "*", Expires: "0"}}]
    steps:
      - alice: register
      - eve: {register: {within: 5s}}
      - eve: {expect_status: "4xx, 5xx, none"}
      - bob: {dial: alice}
      - alice: {expect: {message: INVITE}}
      - alice: register

  - name: authentication/a stranger is refused
    description: The usual answer is 403.
    clause: TS 24.229 5.3.1.3
    after: [registration/a subscriber registers again]
    ues:
      alice: {}
      eve:
        same_as: alice
        subscriber.impi: imsue-stranger@${alice.domain}
        subscriber.impu: sip:imsue-stranger@${alice.domain}
    steps:
      - eve: register
      - eve: {expect_status: "4xx, 6xx"}

  - name: authentication/a subscriber cannot register another's identity
    description: Eve has her own private identity and keys, and Alice's public identity.
    clause: TS 33.203 6.1.1
    needs: [subscribers, challenge]
    after: [registration/a subscriber registers again]
    ues:
      alice: {}
      eve: {subscriber.impu: "${alice.impu}"}
    steps:
      - eve: register
      - eve: {expect_status: "4xx, 6xx"}

  - name: authentication/a UE that has not registered cannot call
    description: The P-CSCF may refuse the INVITE, or discard it.
    clause: TS 24.229 5.2.6.3.1
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues: {bob: {}, eve: {registration.enabled: false, call.preconditions: false}}
    steps:
      - eve: {dial: bob}
      - bob: {expect: {message: INVITE, absent: true}}

  - name: sec-agree/IPsec is agreed
    clause: TS 33.203 7.2
    needs: [aka, ipsec]
    after: [authentication/the first REGISTER is challenged]
    ues: {alice: {}}
    steps:
      - alice: {register: {no_wait: true}}
      - alice: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, contains: ipsec-3gpp}}
        or_unsupported: The P-CSCF does not take up the offer of IPsec.
      - alice: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, param: spi-c, at_least: 1}}
      - alice: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, param: spi-s, at_least: 1}}
      - alice: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, matches: 'port-[cs]=(0|506[01])\b', absent: true}}
      - alice: {expect_status: 200}

  - name: sec-agree/a changed Security-Verify is refused
    description: That is how the P-CSCF finds out that somebody has changed its offer on the way.
    clause: TS 24.229 5.2.2.2
    needs: [aka, ipsec]
    after: [sec-agree/IPsec is agreed]
    ues:
      eve:
        messages: [{message: REGISTER, replace: [{header: Security-Verify, pattern: 'spi-c=\d+', with: spi-c=4294967295}]}]
      alice: {same_as: eve}
    steps:
      - eve: {register: {no_wait: true}}
      - eve: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, contains: ipsec-3gpp}}
        or_unsupported: The P-CSCF does not take up the offer of IPsec.
      - eve: {expect_status: {code: "4xx, none", within: 5s}}
      - alice: register

  - name: sec-agree/a missing Security-Verify is refused
    description: Silence is not enough here. It may hide that the S-CSCF has registered the UE.
    clause: TS 24.229 5.2.2.2
    needs: [aka, ipsec]
    after: [sec-agree/IPsec is agreed]
    ues:
      eve: {fault: no-security-verify}
      alice: {same_as: eve}
    steps:
      - eve: {register: {no_wait: true}}
      - eve: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, contains: ipsec-3gpp}}
        or_unsupported: The P-CSCF does not take up the offer of IPsec.
      - eve: {expect_status: {code: 4xx, within: 5s}}
      - alice: register

  - name: sec-agree/an unprotected INVITE is not relayed
    description: Eve calls in the name of Alice, from outside Alice's security associations.
    clause: TS 33.203 7.1
    needs: [subscribers, aka, ipsec]
    after: [sec-agree/IPsec is agreed, calls/a call is set up and released]
    ues:
      alice: {}
      bob: {}
      eve: {same_as: alice, registration.enabled: false, call.preconditions: false}
    steps:
      - alice: {expect: {message: 401 REGISTER, nth: 1, header: Security-Server, contains: ipsec-3gpp}}
        or_unsupported: The P-CSCF does not take up the offer of IPsec.
      - eve: {dial: bob}
      - bob: {expect: {message: INVITE, absent: true}}

  - name: sec-agree/its headers end at the P-CSCF
    clause: RFC 3329 2.3.1
    needs: [subscribers, aka, ipsec]
    after: [sec-agree/IPsec is agreed, calls/a call is set up and released]
    ues: {alice: {call.preconditions: false}, bob: {}}
    steps:
      - alice: {dial: bob}
      - bob: {expect: {message: INVITE, header: Security-Verify, absent: true}}
      - bob: {expect: {message: INVITE, header: Require, is: sec-agree, absent: true}}
      - bob: {expect: {message: INVITE, header: Proxy-Require, is: sec-agree, absent: true}}
