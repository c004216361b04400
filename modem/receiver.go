package modem

import "github.com/sirencast/sirencast/internal/phy/waveform"

// Receiver finds and demodulates the bursts in one stream of samples, in
// bounded memory. Its results do not depend on how the stream is cut into calls.
type Receiver struct{ demodulator waveform.Demodulator }

// Stats counts the signals that a receiver saw and could not use.
type Stats struct {
	Unreadable int // preambles beside a header too damaged to read
	Refused    int // headers of a later version, or past the limits
	Fragments  int // bursts of which too little was heard
}

// NewReceiver returns a receiver, or the reason why cfg is not valid.
func NewReceiver(cfg Config) (*Receiver, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	return &Receiver{cfg.waveform().NewDemodulator()}, nil
}

// Feed takes the next samples, and returns the bursts that ended in them.
func (r *Receiver) Feed(samples []complex64) []*Burst { return newBursts(r.demodulator.Feed(samples)) }

// Flush ends the stream, and returns the bursts that were still under way. The
// receiver must not be fed afterwards.
func (r *Receiver) Flush() []*Burst { return newBursts(r.demodulator.Flush()) }

// Preview returns the burst that is under way, as far as it has come, or nil. Only the audio
// waveform has any. It changes no later result, and takes about as long as a burst's end does.
func (r *Receiver) Preview() *Burst {
	if heard := r.demodulator.Preview(); heard != nil {
		return newBursts([]*waveform.Reception{heard})[0]
	}
	return nil
}

// Stats returns the counts so far.
func (r *Receiver) Stats() Stats { return Stats(r.demodulator.Stats()) }
