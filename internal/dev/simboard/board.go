package simboard

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// bufferBytes is the board's own buffer, between USB and the converters.
const bufferBytes = 32768

// Board is one simulated HackRF One.
type Board struct {
	Serial string

	sim   *Sim
	ppm   float64
	state State
	fault Fault

	replies   chan reply // to the host that has claimed the board
	transfers []transfer // oldest first
	buffer    []byte
	flowing   bool          // the host has submitted a transfer since the start
	short     bool          // an underrun or overrun is under way
	stalled   time.Duration // left of a Stall

	owed float64 // the fraction of a sample left over from the last tick
	link *link   // into the board, while it receives
}

// transfer holds what is still to be sent, or what has been received so far.
type transfer struct {
	slot uint16
	data []byte
}

func (b *Board) answer(r request, data []byte) reply {
	switch {
	case b.fault == Unplugged:
		return reply{result: errNoDevice}
	case r.Op == opSerial:
		return returning(r, []byte(b.Serial))
	case r.Op == opOpen && b.fault == NoPermission:
		return reply{result: errAccess}
	case r.Op == opClaim && (b.fault == Busy || b.state.Claimed):
		return reply{result: errBusy}
	case r.Op == opClaim:
		const mostInFlight = 8
		b.state.Claimed, b.replies = true, make(chan reply, mostInFlight)
	case r.Op == opControl:
		return b.control(r, data)
	}
	return reply{}
}

func returning(r request, data []byte) reply {
	data = data[:min(len(data), int(r.Length))]
	return reply{result: int32(len(data)), data: data}
}

// The firmware's vendor requests.
const (
	setMode      = 1
	setRate      = 6
	setFilter    = 7
	readBoardID  = 14
	readVersion  = 15
	setFrequency = 16
	setAmp       = 17
	readPartID   = 18
	setLNAGain   = 19
	setVGAGain   = 20
	setTXGain    = 21
	setBiasTee   = 23
	setSyncMode  = 29
	readM0State  = 41
)

func (b *Board) control(r request, data []byte) reply {
	s := &b.state
	word := func(i int) radio.Hz { return radio.Hz(binary.LittleEndian.Uint32(data[4*i:])) }
	gain := func(setting *int) reply {
		*setting = int(r.Index)
		return returning(r, []byte{1})
	}
	if s.Mode == Transmitting && slices.Contains([]uint8{setRate, setFilter, setFrequency, setTXGain}, r.Code) {
		s.KeyedChanges++
	}
	switch r.Code {
	case setMode:
		if s.Mode != Off {
			s.Amp, s.BiasTee = false, false
		}
		if s.Mode = Mode(r.Value); s.Mode != Off {
			s.Shortfalls = 0
		}
		b.buffer, b.flowing, b.short = nil, false, false
	case setRate:
		s.Rate = word(0) / word(1)
		s.Filter = s.Rate * 3 / 4
	case setFilter:
		s.Filter = radio.Hz(uint32(r.Index)<<16 | uint32(r.Value))
	case setFrequency:
		s.Frequency = word(0)*1e6 + word(1)
	case setAmp:
		s.Amp = r.Value != 0
	case setBiasTee:
		if b.fault == NoBiasTee {
			return reply{result: errPipe}
		}
		s.BiasTee = r.Value != 0
	case setLNAGain:
		return gain(&s.LNAGain)
	case setVGAGain:
		return gain(&s.VGAGain)
	case setTXGain:
		return gain(&s.TXGain)
	case readBoardID:
		return returning(r, []byte{2})
	case readPartID:
		part, _ := hex.DecodeString("a000cb3c00584f5f" + b.Serial)
		for word := range slices.Chunk(part, 4) {
			slices.Reverse(word)
		}
		return returning(r, part)
	case readVersion:
		return returning(r, []byte("simulated"))
	case readM0State:
		m0, _ := binary.Append(nil, binary.LittleEndian, [10]uint32{4: uint32(s.Shortfalls)})
		return returning(r, m0)
	case setSyncMode:
		s.Sync = r.Value != 0
	default:
		return reply{result: errPipe}
	}
	return reply{result: int32(len(data))}
}

func (b *Board) submit(r request, data []byte) {
	if r.Type&toHost != 0 {
		data = make([]byte, 0, r.Length)
	}
	b.transfers, b.flowing = append(b.transfers, transfer{r.Index, data}), true
	if b.fault == Unplugged {
		b.failTransfers()
	}
}

func (b *Board) cancel(slot uint16) {
	if i := slices.IndexFunc(b.transfers, func(t transfer) bool { return t.slot == slot }); i >= 0 {
		b.finish(i, transferCancelled, nil)
	}
}

func (b *Board) finish(i int, status int32, data []byte) {
	b.replies <- reply{result: status, slot: b.transfers[i].slot, data: data}
	b.transfers = slices.Delete(b.transfers, i, i+1)
}

func (b *Board) failTransfers() {
	for len(b.transfers) > 0 {
		b.finish(0, transferNoDevice, nil)
	}
}

// release leaves the settings alone: a board whose host dies stays on.
func (b *Board) release() {
	close(b.replies)
	b.state.Claimed, b.replies, b.transfers, b.flowing = false, nil, nil, false
}

// connected reports whether data can cross USB.
func (b *Board) connected() bool { return b.stalled <= 0 && b.fault != Frozen && !b.state.Sync }

// waitsForHost reports whether the next tick would find the board short
// through its host's lateness.
func (b *Board) waitsForHost() bool {
	return b.state.Mode != Off && b.flowing && b.connected() && len(b.transfers) == 0
}

// noteShortfall counts a shortfall when it is over, so that, as in the firmware,
// the one at the end of a stream is left out.
func (b *Board) noteShortfall(short bool) {
	if b.short && !short {
		b.state.Shortfalls++
	}
	b.short = short && b.flowing
}

// play fills dst with what the converter is given, and returns how much of it
// the host supplied. A transfer ends once it is all in the buffer, before it has
// been played.
func (b *Board) play(dst []byte) int {
	for b.connected() && len(b.transfers) > 0 && len(b.buffer) < len(dst)+bufferBytes {
		t := &b.transfers[0]
		n := min(len(t.data), len(dst)+bufferBytes-len(b.buffer))
		if b.buffer, t.data = append(b.buffer, t.data[:n]...), t.data[n:]; len(t.data) == 0 {
			b.finish(0, transferCompleted, nil)
		}
	}
	n := copy(dst, b.buffer)
	b.buffer = b.buffer[:copy(b.buffer, b.buffer[n:])]
	clear(dst[n:])
	return n
}

// record takes what the converter gives, and returns whether some was dropped.
func (b *Board) record(src []byte, limit int) bool {
	b.buffer = append(b.buffer, src...)
	left := b.buffer
	for b.connected() && len(b.transfers) > 0 && len(left) > 0 {
		t := &b.transfers[0]
		n := min(len(left), cap(t.data)-len(t.data))
		if t.data, left = append(t.data, left[:n]...), left[n:]; len(t.data) == cap(t.data) {
			b.finish(0, transferCompleted, t.data)
		}
	}
	b.buffer = b.buffer[:copy(b.buffer, left[:min(len(left), limit)])]
	return len(left) > limit
}
