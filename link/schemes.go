// Package link joins the schemes to the modem: pictures in, samples out, and back.
// It is the place to start for a program that uses sirencast.
//
// [Encode] and [Send], or [SendVideo], are what 'sirencast tx' does, and [Listen] is
// 'sirencast rx'. They work on any [radio.Writer] and [radio.Reader]: a recording, a
// simulated channel or a radio. [Transmission.Loopback] joins the two ends in one
// process, for tests.
package link

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
	"github.com/sirencast/sirencast/internal/scheme/face"
	"github.com/sirencast/sirencast/internal/scheme/hybrid"
	"github.com/sirencast/sirencast/internal/scheme/jpeg"
	"github.com/sirencast/sirencast/internal/scheme/layered"
	"github.com/sirencast/sirencast/internal/scheme/machine"
	"github.com/sirencast/sirencast/internal/scheme/siren"
	"github.com/sirencast/sirencast/internal/scheme/softcast"
)

// A scheme's code goes on the air, and never changes its meaning.
type namedScheme struct {
	code byte
	name string
	codec.Scheme
}

// schemes are in the order of tables and plots. The first is the default.
var schemes = []namedScheme{
	{5, "layered", layered.Scheme{}},
	{1, "siren", siren.Scheme{}},
	{2, "softcast", softcast.Scheme{}},
	{6, "digital", layered.Digital{}},
	{3, "jpeg", jpeg.Scheme{}},
	{4, "coin", siren.Coin{}},
	{7, "blocks", blocks.Scheme{}},
	{8, "face", face.Scheme{}},
	{9, "machine", machine.Scheme{}},
	{10, "hybrid", hybrid.Scheme{}},
}

var schemesMutex sync.RWMutex

func allSchemes() []namedScheme {
	schemesMutex.RLock()
	defer schemesMutex.RUnlock()
	return schemes
}

// FirstPrivateCode starts the codes that no built-in scheme will ever take.
const FirstPrivateCode = 128

var nameForm = regexp.MustCompile(`^[a-z][a-z0-9-]{0,31}$`)

// Register adds a scheme to this program. Its code goes on the air, so both ends
// must register it alike, from FirstPrivateCode up. Its name is in lower case.
func Register(name string, code byte, s codec.Scheme) error {
	schemesMutex.Lock()
	defer schemesMutex.Unlock()
	switch {
	case s == nil:
		return fmt.Errorf("the scheme %q is nil", name)
	case !nameForm.MatchString(name):
		return fmt.Errorf("%q is no name for a scheme: use up to 32 lower-case letters, digits and hyphens", name)
	case code < FirstPrivateCode:
		return fmt.Errorf("the code %d is kept for built-in schemes; take one from %d up", code, FirstPrivateCode)
	}
	for _, other := range schemes {
		if other.name == name || other.code == code {
			return fmt.Errorf("%s cannot have the code %d: there is a scheme %s with the code %d", name, code, other.name, other.code)
		}
	}
	schemes = append(slices.Clip(schemes), namedScheme{code, name, s})
	return nil
}

// ErrScheme is wrapped when a name or a header asks for a scheme that this
// version lacks.
var ErrScheme = errors.New("unknown scheme")

// Schemes lists the names that Encode takes, the default first.
func Schemes() (names []string) {
	for _, s := range allSchemes() {
		names = append(names, s.name)
	}
	return names
}

// Lookup returns the named scheme, and what it says of itself. They are nil and zero
// if there is none.
func Lookup(name string) (codec.Scheme, codec.Traits) {
	s, _ := schemeNamed(name)
	return s.Scheme, s.traits()
}

// Settings lists the settings of all schemes, each once.
func Settings() (all []codec.Setting) {
	for _, s := range allSchemes() {
		for _, setting := range s.traits().Settings {
			if !slices.ContainsFunc(all, func(known codec.Setting) bool { return known.Name == setting.Name }) {
				all = append(all, setting)
			}
		}
	}
	return all
}

// VideoScheme returns the name of the default scheme for video: hybrid, or softcast on a machine that
// cannot send that. It then also says why not.
func VideoScheme() (name string, whyNot error) {
	if _, traits := Lookup("hybrid"); traits.Missing() != nil {
		return "softcast", traits.Missing()
	}
	return "hybrid", nil
}

func schemeNamed(name string) (namedScheme, error) {
	for _, s := range allSchemes() {
		if s.name == name {
			return s, nil
		}
	}
	return namedScheme{}, fmt.Errorf("%w %q; choose from %s", ErrScheme, name, strings.Join(Schemes(), ", "))
}

func schemeCoded(code byte) (namedScheme, error) {
	for _, s := range allSchemes() {
		if s.code == code {
			return s, nil
		}
	}
	return namedScheme{}, fmt.Errorf("%w number %d; a newer sirencast may know it", ErrScheme, code)
}

func (s namedScheme) traits() codec.Traits {
	if described, ok := s.Scheme.(codec.Described); ok {
		return described.Traits()
	}
	return codec.Traits{}
}

// groupFrames returns how many frames of video s codes together.
func (s namedScheme) groupFrames() int {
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
