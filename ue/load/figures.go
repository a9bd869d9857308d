package load

// Figures are what has happened in some span of time. All of them add up.
type Figures struct {
	// Registrations are the first of each UE, and Reregistrations all later ones.
	Registrations   Outcomes `json:"registrations"`
	Reregistrations Outcomes `json:"reregistrations"`
	Deregistrations Outcomes `json:"deregistrations"`
	Calls           Calls    `json:"calls"`
	// SMS succeed when the service centre has taken them and, between UEs of the fleet, they have arrived.
	SMS Outcomes `json:"sms,omitzero"`
	// Holds are hold and resume requests.
	Holds     Outcomes  `json:"holds"`
	SIP       SIP       `json:"sip"`
	Media     Media     `json:"media"`
	Delays    Delays    `json:"delays"`
	Generator Generator `json:"generator"`
}

// Outcomes count one kind of procedure. Interrupted ones were under way when the run was stopped.
type Outcomes struct {
	Attempted   int64 `json:"attempted"`
	Succeeded   int64 `json:"succeeded"`
	Failed      int64 `json:"failed"`
	Interrupted int64 `json:"interrupted"`
}

// judged counts the procedures that were not interrupted. A percentage in a threshold refers to these.
func (o *Outcomes) judged() int64 { return o.Succeeded + o.Failed }

// Calls succeed when they are answered, last their time, and have their BYE confirmed.
type Calls struct {
	Outcomes
	Answered int64 `json:"answered"`
	// Skipped calls were due while MaxConcurrent went on. They are not attempts.
	Skipped int64 `json:"skipped"`
}

// SIP counts messages. Sent and Received leave retransmissions out.
type SIP struct {
	Sent                    int64 `json:"sent"`
	Received                int64 `json:"received"`
	RetransmissionsSent     int64 `json:"retransmissions_sent"`
	RetransmissionsReceived int64 `json:"retransmissions_received"`
}

// Media is about RTP. A call between two of the fleet's UEs has two streams.
type Media struct {
	// Streams counts those on which RTP was sent, received or due.
	Streams int64 `json:"streams"`
	// OneWay counts the streams on which no RTP came while some was due.
	OneWay          int64 `json:"one_way"`
	PacketsSent     int64 `json:"packets_sent"`
	PacketsReceived int64 `json:"packets_received"`
	// PacketsLost is that of RFC 3550 6.4.1: the gaps between packets that came.
	PacketsLost int64 `json:"packets_lost"`
	// Jitter has a value for each second of each stream.
	Jitter Distribution `json:"jitter,omitzero"`
}

// Delays count from when a request left the host.
type Delays struct {
	// RegistrationRequest is RRD of RFC 6076 4.1: until the 200, challenges included.
	RegistrationRequest Distribution `json:"registration_request_delay,omitzero"`
	// SessionRequest is SRD of 4.3.1, the post-dial delay: until ringing, or else the answer.
	SessionRequest Distribution `json:"session_request_delay,omitzero"`
	// SessionSetup is until the answer.
	SessionSetup Distribution `json:"session_setup_time,omitzero"`
	// SessionDisconnect is SDD of 4.4: from the BYE to its response.
	SessionDisconnect Distribution `json:"session_disconnect_delay,omitzero"`
	// SMS is until a short message has succeeded.
	SMS Distribution `json:"sms_delay,omitzero"`
}

// Generator is about imsue and its host, not the network.
type Generator struct {
	// Lag is how late calls and registrations began, and Late counts those above LateAfter.
	Lag  Distribution `json:"lag,omitzero"`
	Late int64        `json:"late"`
	// Missed calls were due, and the time ran out before they could be made.
	Missed int64 `json:"missed"`
	// Dropped counts packets, in and out, for which this host had no room.
	Dropped int64 `json:"dropped"`
	// Failed counts the failed calls that this host had no ports or descriptors for.
	Failed int64 `json:"failed"`
	// PacingError is how late the last RTP packet of each batch left.
	PacingError Distribution `json:"pacing_error,omitzero"`
	CPUSeconds  float64      `json:"cpu_seconds"`
}

func (o *Outcomes) add(other Outcomes) {
	o.Attempted += other.Attempted
	o.Succeeded += other.Succeeded
	o.Failed += other.Failed
	o.Interrupted += other.Interrupted
}

func (f *Figures) add(other *Figures) {
	f.Registrations.add(other.Registrations)
	f.Reregistrations.add(other.Reregistrations)
	f.Deregistrations.add(other.Deregistrations)
	f.Holds.add(other.Holds)
	f.SMS.add(other.SMS)

	f.Calls.add(other.Calls.Outcomes)
	f.Calls.Answered += other.Calls.Answered
	f.Calls.Skipped += other.Calls.Skipped

	f.SIP.Sent += other.SIP.Sent
	f.SIP.Received += other.SIP.Received
	f.SIP.RetransmissionsSent += other.SIP.RetransmissionsSent
	f.SIP.RetransmissionsReceived += other.SIP.RetransmissionsReceived

	f.Media.Streams += other.Media.Streams
	f.Media.OneWay += other.Media.OneWay
	f.Media.PacketsSent += other.Media.PacketsSent
	f.Media.PacketsReceived += other.Media.PacketsReceived
	f.Media.PacketsLost += other.Media.PacketsLost

	f.Generator.Late += other.Generator.Late
	f.Generator.Missed += other.Generator.Missed
	f.Generator.Dropped += other.Generator.Dropped
	f.Generator.Failed += other.Generator.Failed
	f.Generator.CPUSeconds += other.Generator.CPUSeconds

	theirs := other.distributions()
	for i, d := range f.distributions() {
		*d = d.plus(*theirs[i])
	}
}

func (f *Figures) distributions() []*Distribution {
	d := &f.Delays
	return []*Distribution{
		&d.RegistrationRequest, &d.SessionRequest, &d.SessionSetup, &d.SessionDisconnect, &d.SMS,
		&f.Media.Jitter, &f.Generator.Lag, &f.Generator.PacingError,
	}
}
