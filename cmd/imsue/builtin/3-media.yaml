tests:
  - name: media/audio flows both ways
    clause: RFC 3264 6.1
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues:
      alice: {call.preconditions: false, media.enabled: true}
      bob: {media.enabled: true}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - bob: {expect_audio: {within: 5s}}
      - alice: {expect_audio: {within: 5s}}

  - name: media/the callee takes a codec that is not the first
    description: A core may transcode, so the caller's codec is left open.
    clause: RFC 3264 6.1
    needs: [subscribers]
    after: [media/audio flows both ways]
    ues:
      alice: {call.preconditions: false, media.enabled: true, media.codecs: [AMR-WB, AMR]}
      bob: {media.enabled: true, media.codecs: [AMR]}
    steps:
      - alice: {dial: bob}
      - bob: {answer: {within: 5s}}
      - bob: {expect_codec: AMR}
      - bob: {expect_audio: {within: 5s}}
      - alice: {expect_audio: {within: 5s}}

  - name: media/DTMF reaches the other side
    clause: RFC 4733 3
    needs: [subscribers]
    after: [media/audio flows both ways]
    ues:
      alice: {call.preconditions: false, media.enabled: true}
      bob: {media.enabled: true}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {dtmf: "1#"}
      - bob: {expect_dtmf: {digits: "1#", within: 5s}}
      - bob: {dtmf: "9"}
      - alice: {expect_dtmf: {digits: "9", within: 5s}}

  - name: media/the caller holds and resumes
    description: The core may play music to the held party, so silence is not expected.
    clause: RFC 3264 8.4
    needs: [subscribers]
    after: [media/audio flows both ways]
    ues:
      alice: {call.preconditions: false, media.enabled: true, call.hold_method: invite}
      bob: {media.enabled: true}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: hold
      - alice: {expect: {message: 200 INVITE, new: true, body: true, matches: "^a=(recvonly|inactive)$"}}
      - alice: resume
      - alice: {expect_audio: {within: 5s}}
      - bob: {expect_audio: {within: 5s}}

  - name: media/the callee holds and resumes by UPDATE
    clause: RFC 3311 5
    needs: [subscribers]
    after: [media/audio flows both ways]
    ues:
      alice: {call.preconditions: false, media.enabled: true}
      bob: {media.enabled: true, call.hold_method: update}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - bob: {expect: {message: INVITE, header: Allow, is: UPDATE}}
        or_unsupported: The core does not allow UPDATE.
      - bob: hold
      - bob: {expect: {message: 200 UPDATE, new: true, body: true, matches: "^a=(recvonly|inactive)$"}}
      - bob: resume
      - bob: {expect_audio: {within: 5s}}
      - alice: {expect_audio: {within: 5s}}

  - name: session timer/the 200 names the interval and the refresher
    clause: RFC 4028 8.2, 9
    needs: [subscribers]
    after: [calls/a call is set up and released]
    ues:
      alice: {call.preconditions: false, session_timer: {enabled: true, in_invite: true}}
      bob: {session_timer.enabled: true}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect_status: 200}
      - alice: {expect: {message: 200 INVITE, nth: 1, header: Session-Expires}}
        or_unsupported: The core takes the session timer out of a call.
      - alice: {expect: {message: 200 INVITE, nth: 1, header: Session-Expires, at_least: 90}}
      - alice: {expect: {message: 200 INVITE, nth: 1, header: Session-Expires, param: refresher}}

  - name: session timer/a call goes through after a 422
    description: The callee wants a longer interval than the caller asks for.
    clause: RFC 4028 6
    needs: [subscribers]
    after: [session timer/the 200 names the interval and the refresher]
    ues:
      alice: {call.preconditions: false, session_timer: {enabled: true, in_invite: true, expires: 90, min_se: 90}}
      bob: {session_timer: {enabled: true, expires: 1800, min_se: 1800}}
    steps:
      - alice: {dial: bob}
      - bob: {answer: {within: 5s}}
      - alice: {expect_status: 200}

  - name: session timer/a refresh is answered
    clause: RFC 4028 7.4
    needs: [subscribers]
    after: [session timer/the 200 names the interval and the refresher]
    ues:
      alice: {call.preconditions: false, session_timer: {enabled: true, in_invite: true}}
      bob: {session_timer.enabled: true}
    steps:
      - alice: {dial: bob}
      - bob: answer
      - alice: {expect: {message: 200 INVITE, header: Session-Expires, matches: '^(\d+)', save: interval}}
      - alice:
          call_request: {method: UPDATE, headers: {Supported: timer, Session-Expires: "${interval};refresher=uac"}, within: 5s}
        or_unsupported: The core does not allow UPDATE.
        on_status: 405, 501
      - alice: {expect: {message: 200 UPDATE, header: Session-Expires}}
