package iqfile

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/radio"
)

var gqrxName = regexp.MustCompile(`(?i)gqrx_\d{8}_\d{6}_(?P<frequency>\d{1,12})_(?P<rate>\d{1,10})_fc\b`)

// nameForms are how programs put the rate in a file's name. The first that fits decides.
// A bare 250k counts only in rtl_433's whole form, since it may as well be a budget.
var nameForms = []*regexp.Regexp{
	gqrxName,
	regexp.MustCompile(`(?i)-(?P<frequency>\d+(?:[_,.]\d+)?[kmg]?)hz-(?P<rate>\d+(?:[_,.]\d+)?[km]?)sps\b`), // URH
	regexp.MustCompile(`(?i)_(?P<rate>\d+)sps_(?P<frequency>\d+)hz`),                                        // SatDump
	regexp.MustCompile(`(?i)_(?P<frequency>\d+(?:\.\d+)?m)(?:hz)?_(?P<rate>\d+(?:\.\d+)?k)\.\w+$`),          // rtl_433
	regexp.MustCompile(`(?i)(?:^|[_ -])(?P<rate>\d+(?:\.\d+)?[km]?)sps(?:[_ .-]|$)`),
}

// fromName returns what a file's name says of it.
func fromName(path string) Info {
	var info Info
	info.Format, _ = ParseFormat(filepath.Ext(path))
	name := filepath.Base(path)
	if info.Format == "" && gqrxName.MatchString(name) {
		info.Format = CF32
	}
	for _, form := range nameForms {
		if m := form.FindStringSubmatch(name); m != nil {
			if info.Rate = hertz(m[form.SubexpIndex("rate")]); form.SubexpIndex("frequency") > 0 {
				info.Frequency = hertz(m[form.SubexpIndex("frequency")])
			}
			break
		}
	}
	return info
}

// hertz returns 0 for what is no number.
func hertz(text string) radio.Hz {
	value, _ := units.Hertz.Within(strings.NewReplacer("_", ".", ",", ".").Replace(text), 0, 1e12)
	return radio.Hz(value)
}

var sidecarLine = regexp.MustCompile(`(?im)^\s*(sample_rate|center_frequency)\s*=\s*(\d+)\s*$`)

// readSidecar takes the rate and the frequency from the text file that a PortaPack
// writes beside a recording.
func (r *Reader) readSidecar(path string) {
	const longest = 1 << 12
	if !hasExtension(path, ".c16") && !hasExtension(path, ".c8") {
		return
	}
	sidecar := sibling(path, ".txt")
	if stat, err := os.Stat(sidecar); err != nil || !stat.Mode().IsRegular() {
		return
	}
	data, err := readStart(sidecar, longest)
	if err == nil {
		data, err = textenc.Decode(data)
	}
	for _, m := range sidecarLine.FindAllStringSubmatch(string(data), -1) {
		if strings.EqualFold(m[1], "sample_rate") {
			r.info.Rate = hertz(m[2])
		} else {
			r.info.Frequency = hertz(m[2])
		}
	}
	if err != nil || r.info.Rate == 0 {
		r.note("%s has no sample_rate that can be read, so --rate applies", textenc.Terminal(filepath.Base(sidecar)))
	}
}

func readStart(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

func withoutExtension(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }
