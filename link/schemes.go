// Package link joins the schemes to the modem: pictures in, bursts out, and
// back. It is the place to start for a program that uses sirencast.
package link

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/blocks"
	"github.com/sirencast/sirencast/codec/coin"
	"github.com/sirencast/sirencast/codec/face"
	"github.com/sirencast/sirencast/codec/layered"
	"github.com/sirencast/sirencast/codec/machine"
	"github.com/sirencast/sirencast/codec/siren"
	"github.com/sirencast/sirencast/codec/softcast"
	"github.com/sirencast/sirencast/internal/scheme/jpeg"
)

// A scheme's code goes on the air, and never changes its meaning.
type scheme struct {
	code byte
	name string
	codec.Scheme
}

// schemes are in the order of tables and plots.
var schemes = []scheme{
	{5, "layered", layered.Scheme{}},
	{1, "siren", siren.Scheme{}},
	{2, "softcast", softcast.Scheme{}},
	{6, "digital", layered.Digital{}},
	{3, "jpeg", jpeg.Scheme{}},
	{4, "coin", coin.Scheme{}},
	{7, "blocks", blocks.Scheme{}},
	{8, "face", face.Scheme{}},
	{9, "machine", machine.Scheme{}},
}

// ErrScheme is wrapped when a name or a header asks for a scheme that this
// version lacks.
var ErrScheme = errors.New("unknown scheme")

// Schemes lists the names that Encode takes.
func Schemes() []string {
	names := make([]string, len(schemes))
	for i, s := range schemes {
		names[i] = s.name
	}
	return names
}

func schemeNamed(name string) (scheme, error) {
	for _, s := range schemes {
		if s.name == name {
			return s, nil
		}
	}
	return scheme{}, fmt.Errorf("%w %q; choose from %s", ErrScheme, name, strings.Join(Schemes(), ", "))
}

func schemeCoded(code byte) (scheme, error) {
	for _, s := range schemes {
		if s.code == code {
			return s, nil
		}
	}
	return scheme{}, fmt.Errorf("%w number %d; a newer sirencast may know it", ErrScheme, code)
}

// groupFrames returns how many frames of video s codes together.
func (s scheme) groupFrames() int {
	if _, ok := s.Scheme.(codec.VideoScheme); ok {
		return codec.MaxGroupFrames
	}
	return 1
}

// GroupFrames returns the most frames that EncodeGroup takes with a scheme.
func GroupFrames(name string) (int, error) {
	s, err := schemeNamed(name)
	return s.groupFrames(), err
}
