package main

import "testing"

func TestCtlSendsRequestsAndPrintsMessages(t *testing.T) {
	_, run := startCore(t)
	daemon, a := startUE(t, run+" --set subscriber.count=2 --set call.answer_after=0s")
	daemon.stderr.await(t, `(?s)(registered for.*){2}`)
	expect(t, a+"messages", exitFailed, "has no call")
	expect(t, a+"request OPTIONS +15550000002", 0, "SIP/2.0 200 OK")
	expect(t, a+"request OPTIONS +15550000002 --header Require:a --header Require:b", exitFailed, "the request got 420 Bad Extension")
	expect(t, a+"request OPTIONS --header Require", exitUsage, `not of the form "Name: value"`)
	expect(t, a+"request ACK", exitUsage, "only the UE's own procedures")
	expect(t, a+"call-request INFO", exitFailed, "has no call to send a request in")
	expect(t, a+"dial +15550000002", 0, "active")
	expect(t, a+"call-request INFO --body hello --json", exitFailed, "got 415")
	expect(t, a+"messages 2-1", 0, "SIP/2.0 415")
	expect(t, a+"messages", 0, "INVITE tel:+15550000002 SIP/2.0")
	expect(t, a+"messages 2-1 --json", 0, `"body": "hello"`)
}
