package behaviour

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/ecall"
)

const sendMSD = `<request action="send-data" datatype="eCall.MSD"/>`

// eCall has the steps of C.47 up to the ACK, after the registrations.
func eCall() system.Procedure {
	e := v18.ECall{Service: ecall.Automatic}
	return system.Join(procedures.Registered(), e.Dials("dial"), v18.C20(v18.DefaultExpiry).Under("C.20"), e.C47())
}

func msdShows(wanted string) system.Step {
	return shows(wanted, func(ss *system.System) string {
		msd := ss.LatestCall().MSD()
		return fmt.Sprintf("<%d %s> in-band %t, CS %t", msd.ID, msd.State, msd.InBand, ss.LatestCall().CSCall() != nil)
	})
}

func replacesInBody(from, to string) func(*system.System, *message.Message) {
	return func(_ *system.System, m *message.Message) {
		m.SetBody(m.Get("Content-Type"), bytes.Replace(m.Body(), []byte(from), []byte(to), 1))
	}
}

func TestWhatTheAnswerSaysOfTheMSD(t *testing.T) {
	for _, test := range []struct{ from, to, want string }{
		{`"true"`, `"1"`, "<1 acknowledged> in-band false"},
		{`"true"`, `"false"`, "<1 rejected> in-band true"},
		{`ref="`, `ref="other`, "<1 unacknowledged> in-band true"},
		{"<ack ", "<<", "<1 unacknowledged> in-band true"},
		{"Control+xml", "Comment+xml", "<1 unacknowledged> in-band true"},
	} {
		edit := func(ok system.Step) system.Step { return ok.Edit(replacesInBody(test.from, test.to)) }
		play(t, nil, eCall().Change("2", edit), system.Steps(msdShows(test.want), callShows("active")))
	}
}

func TestOnlyABusyPSAPThatHasTheMSDIsNotCalledAgain(t *testing.T) {
	for _, test := range []struct {
		status int
		edit   func(*system.System, *message.Message)
		want   string
	}{
		{486, v18.AcknowledgesMSD(true), "<1 acknowledged> in-band false, CS false"},
		{600, v18.AcknowledgesMSD(true), "<1 acknowledged> in-band false, CS false"},
		{603, v18.AcknowledgesMSD(true), "<1 acknowledged> in-band false, CS false"},
		{480, v18.AcknowledgesMSD(true), "<1 acknowledged> in-band false, CS true"},
		{486, v18.AcknowledgesMSD(false), "<1 rejected> in-band false, CS true"},
		{603, func(*system.System, *message.Message) {}, "<1 unacknowledged> in-band false, CS true"},
	} {
		play(t, set("emergency.cs_domain=true"), eCall().Through("1"), system.Steps(
			system.Responds("180", sip.StatusRinging, sip.INVITE).Edit(v18.AcknowledgesMSD(true)), system.Waits("wait").Delayed(time.Second), msdShows("<1 sent>"),
			system.Responds("refusal", test.status, sip.INVITE).Edit(test.edit), system.Expects("ACK", sip.ACK),
			msdShows(test.want), callShows(fmt.Sprint("ended remote ", test.status)),
		))
	}
}

func TestARepeatedINVITEHasTheSameMSD(t *testing.T) {
	msd := rules.Field{Name: "MSD", Read: func(m *message.Message) string { return fmt.Sprint(m.FindPart(ecall.MSDType)) }}
	play(t, nil, eCall().Through("1"), system.Steps(
		system.Responds("422", message.StatusSessionIntervalTooSmall, sip.INVITE).With("Min-SE", "3600").Delayed(100*time.Millisecond),
		system.Expects("ACK", sip.ACK), system.Expects("again", sip.INVITE).Check(msd.SameAs("1")), msdShows("<1 sent>"),
	))
}

func asksVehicle(elements string, status int) []system.Step {
	return system.Steps(v18.RequestsOfVehicle("request", elements), system.ExpectsResponse("response", status, sip.INFO))
}

func TestUpdatesOfTheMSDCountUp(t *testing.T) {
	steps := eCall()
	for i, outcome := range []struct {
		status int
		state  string
	}{{200, "delivered"}, {469, "unacknowledged"}, {200, "delivered"}} {
		identifier := rules.Field{Name: "MSD", Read: func(m *message.Message) string { return fmt.Sprint(rules.MSDIdentifier(m)) }}
		steps = system.Join(steps, asksVehicle(sendMSD+sendMSD, sip.StatusOK), system.Steps(
			system.Expects("update", sip.INFO).Check(identifier.Is(fmt.Sprint(i+2))), msdShows(fmt.Sprintf("<%d sent>", i+2)),
			system.Responds("outcome", outcome.status, sip.INFO), system.Waits("wait").Delayed(time.Second),
			msdShows(fmt.Sprintf("<%d %s>", i+2, outcome.state)),
		))
	}
	play(t, nil, steps)
}

func TestAVehicleRefusesWhatItCannotDo(t *testing.T) {
	control := rules.Field{Name: "control block", Read: func(m *message.Message) string { return string(m.Part(ecall.ControlType)) }}
	play(t, nil, eCall(), asksVehicle(`<request action="honk"/>`+sendMSD+`<request action="send-data" datatype="VEDS"/>`, sip.StatusOK), system.Steps(
		system.Expects("update", sip.INFO).Check(rules.MSDUpdate()...), system.Responds("200", sip.StatusOK, sip.INFO),
		system.Expects("refusal", sip.INFO).Check(control.Matches(`(?s).*"honk" success="false" reason="unsupported".*"send-data" success="false" reason="data-unsupported".*`)),
	))
}

func TestAnINFOThatAVehicleCannotUse(t *testing.T) {
	request := v18.RequestsOfVehicle("request", sendMSD)
	ownPackage := rules.Header("Recv-Info").Is(ecall.InfoPackage)
	play(t, nil, eCall(),
		asksVehicle("<request", sip.StatusBadRequest), asksVehicle(strings.Repeat(sendMSD, 200), sip.StatusBadRequest), asksVehicle("", sip.StatusOK),
		system.Steps(
			request.Edit(replacesInBody("Control+xml", "Comment+xml")), system.ExpectsResponse("415", sip.StatusUnsupportedMediaType, sip.INFO),
			request.With("Info-Package", "other"), system.ExpectsResponse("469", message.StatusBadInfoPackage, sip.INFO).Check(ownPackage),
			system.Sends("UPDATE", sip.UPDATE).With("Recv-Info", ecall.InfoPackage), system.ExpectsResponse("200", sip.StatusOK, sip.UPDATE).Check(ownPackage),
			msdShows("<1 acknowledged>"), callShows("active"),
		))
}

func TestAPSAPThatOnlyAsksIsRefusedInTheEnd(t *testing.T) {
	steps := eCall()
	for range 8 {
		steps = system.Join(steps, asksVehicle(sendMSD, sip.StatusOK), system.Steps(system.Expects("update", sip.INFO)))
	}
	play(t, overTCP, steps, asksVehicle(sendMSD, sip.StatusInternalServerError))
}

func TestOnlyAnECallTellsOfTheVehicle(t *testing.T) {
	refused := system.Steps(v18.RequestsOfVehicle("request", sendMSD), system.ExpectsResponse("469", message.StatusBadInfoPackage, sip.INFO))
	play(t, nil, procedures.Registered(), procedures.OriginatingC21(), refused)
	play(t, nil, procedures.Registered(), v18.DialsEmergency("dial"), v18.C20(v18.DefaultExpiry).Under("C.20"), v18.C22(rules.NoLocation()), refused)
}
