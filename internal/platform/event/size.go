package event

// Size is about how many bytes it takes to keep a detail. A peer chooses the length of most texts.
func Size(detail Detail) int {
	switch d := detail.(type) {
	case SIP:
		return len(d.Data) + len(d.CallID) + len(d.Method)
	case MediaPacket:
		return len(d.Data)
	case Dropped:
		return len(d.Detail) + len(d.Data)
	case Registration:
		size := sizeOfError(d.Err)
		for _, identity := range d.Identities {
			size += len(identity)
		}
		return size
	case Call:
		return len(d.Peer) + len(d.End.Reason)
	case SMS:
		return len(d.Peer) + len(d.Text) + len(d.Data) + sizeOfError(d.Err)
	case MWI:
		size := len(d.Account)
		for _, m := range d.Messages {
			size += len(m.Class)
		}
		return size
	case HTTP:
		return len(d.URL) + sizeOfError(d.Err)
	case MSD:
		return len(d.Encoded)
	case Notice:
		return len(d.Text)
	default:
		return 0
	}
}

func sizeOfError(err error) int {
	if err == nil {
		return 0
	}
	return len(err.Error())
}
