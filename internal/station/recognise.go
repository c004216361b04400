package station

import (
	"fmt"
	"image"

	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// recogniser returns the network that --recogniser names, or nil if there is none.
func (st *Station) recogniser() (*recognise.Recogniser, error) {
	if st.Settings.Recogniser == "" {
		return nil, nil
	}
	r, err := recognise.Load(st.Settings.Recogniser)
	if err != nil {
		return nil, fmt.Errorf("--recogniser: %w", err)
	}
	return r, nil
}

// recognise adds what the recogniser sees in a picture to its result. For a still
// picture that has gone to a file, it also writes that beside the file.
func (d *reporter) recognise(result *received, m *image.RGBA) error {
	if d.recogniser == nil {
		return nil
	}
	found := d.recogniser.Find(m)
	result.Findings = new(found.Findings) // a copy, which does not hold on to the picture
	if result.Frame != nil || result.File == "" || atomicfile.IsStream(result.File) {
		return nil
	}
	return found.SaveBeside(result.File)
}
