package scheme

import (
	"fmt"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

// Settings that several schemes share.
var (
	Analog = codec.Setting{Name: "analog", Default: "false", Stages: codec.Encoding, Usage: "send amplitudes, in a scheme where they are optional"}
	Batch  = codec.Setting{Name: "batch", Kind: codec.Whole, Max: 1 << 24, Usage: "examples in each training step (default: chosen for the model)"}
)

func fields(opts *codec.Options) (whole map[string]*int, toggles map[string]*bool) {
	return map[string]*int{"layers": &opts.Layers, "width": &opts.Width},
		map[string]*bool{"analog": &opts.Analog, "send-model": &opts.SendModel, "grey": &opts.Grey}
}

// HasField reports whether a setting has a field of its own in codec.Options.
func HasField(name string) bool {
	whole, toggles := fields(new(codec.Options))
	return whole[name] != nil || toggles[name] != nil
}

// Apply checks the values in opts of a scheme's settings. Those that have a field of
// their own in Options are put there, and take the place of what it held.
func Apply(opts *codec.Options, settings []codec.Setting) error {
	whole, toggles := fields(opts)
	for _, s := range settings {
		if !opts.Settings.Given(s) {
			continue
		}
		if err := s.Check(opts.Settings.Text(s)); err != nil {
			return usage.Wrap(fmt.Errorf("%s %.80q: %w", s.Name, opts.Settings.Text(s), err))
		}
		if field := whole[s.Name]; field != nil {
			*field = opts.Settings.Int(s)
		} else if field := toggles[s.Name]; field != nil {
			*field = opts.Settings.Bool(s)
		}
	}
	return nil
}

// Plain is the setting for the method of the SIREN paper as it stands.
var Plain = codec.Setting{
	Name: "plain", Default: "false", Kind: codec.Toggle, Stages: codec.Encoding | codec.Listening,
	Usage: "send siren as its paper does, and receive it and softcast with no denoiser",
}
