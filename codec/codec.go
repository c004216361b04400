// Package codec defines a scheme: a way to turn a picture into a payload and
// back. Each subpackage has one of the built-in schemes. Nothing here knows of
// samples.
//
// A Scheme needs only Encode and Decode. It can say more of itself by being
// Described, a Preparer, a VideoScheme or a Streamer.
package codec

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/payload"
)

// Scheme is one way to send a picture. Its methods are safe for concurrent use.
type Scheme interface {
	// Encode turns an opaque picture whose corner is the origin into at most
	// opts.Symbols symbols of mean power 1.
	Encode(ctx context.Context, picture *image.RGBA, opts Options) (*Encoded, error)
	// Decode returns the best picture that in allows, always of size in.Size.
	// Damage from the channel is no error: it gives a poorer picture, grey where
	// nothing is known.
	Decode(in Input) (*image.RGBA, error)
}

// Options steer an encoder. A scheme ignores those that it has no use for.
type Options struct {
	Symbols int    // the budget
	Seed    uint64 // equal seeds give equal payloads on one kind of processor

	MinSNR    float64 // dB; the worst listener who must get the base
	TargetSNR float64 // dB; the listener to optimise for

	// Patchy says that listeners may miss much of a burst, as of one that lasts half a minute.
	Patchy bool

	// Version is the newest on-air version that the listeners read. With 0 a scheme sends
	// what its Model is for, or else version 1; package link takes 0 as the newest.
	Version int

	Layers int // sine layers of a SIREN; 0 chooses for the budget
	Width  int // units in each; 0 means the paper's 28, or the best for the budget if Layers is 0 too
	Steps  int // training steps; 0 chooses

	Analog    bool // send amplitudes too, in a scheme where they are optional
	SendModel bool // send the decoder's weights first, so that a listener needs no model

	Grey    bool // send small face frames without colour, for the listener's model to restore
	Learned bool // send small face frames without a Model: the listener has trained its own

	Model    []byte                // content of a model file; nil for the scheme's own
	Progress func(done, total int) // may be nil

	Settings Values       // for those that a scheme lists in its Traits
	Size     image.Point  // that the user asks for; zero chooses, and one side of 0 follows from the other
	Note     func(string) // is told what the user should know; may be nil
}

// Say passes a message to Note, if there is one.
func (o Options) Say(message string) {
	if o.Note != nil {
		o.Note(message)
	}
}

// DefaultOptions returns the options that the command line starts from, but for a
// scheme's own minimum SNR: see Traits.Defaults.
func DefaultOptions() Options {
	return Options{Symbols: 150_000, Seed: 1, MinSNR: 1, TargetSNR: 10}
}

// Encoded is an encoder's result.
type Encoded struct {
	payload.Payload
	ModelID uint32 // names the model that the decoder needs; 0 for none
	Version int    // the on-air version that it is made for; 0 means 1
	Summary string // what the encoder chose, in a few words for a person
}

// Input is all that a decoder knows.
type Input struct {
	*payload.Received
	Size     image.Point // from the header
	ModelID  uint32      // from the header
	Model    []byte      // content of the listener's model file; nil for the scheme's own
	Settings Values      // the listener's; may be nil
}

// Errors that schemes wrap.
var (
	ErrBudget    = errors.New("the budget is too small")
	ErrMalformed = errors.New("malformed payload")
	ErrModel     = errors.New("wrong model")
)

// Preparer is a Scheme that makes its own input from what the user has, as face
// crops to the speaker. It is given pictures at their own size, and Options.Size
// is for it to honour.
type Preparer interface {
	Scheme
	PreparePicture(m *image.RGBA, opts Options) (*image.RGBA, error)
	PrepareVideo(read FrameReader, opts Options) (FrameReader, error)
}

// Limits on a picture.
const (
	MaxSide   = 16384
	MaxPixels = 16 << 20
)

// CheckSize reports a picture size that is empty or past the limits. Encoders
// and decoders call it before they allocate.
func CheckSize(size image.Point) error {
	if size.X < 1 || size.Y < 1 || size.X > MaxSide || size.Y > MaxSide || size.X*size.Y > MaxPixels {
		return fmt.Errorf("a picture of %d×%d is outside the limits of 1 to %d a side and %d pixels", size.X, size.Y, MaxSide, MaxPixels)
	}
	return nil
}
