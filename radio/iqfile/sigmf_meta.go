package iqfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/pcm"
	"github.com/sirencast/sirencast/internal/sys/textenc"
	"github.com/sirencast/sirencast/radio"
)

const (
	sigmfVersion = "1.2.0"
	maxMetaBytes = 32 << 20
)

// The keys of SigMF 1.2, without "core:".
var (
	globalKeys = strings.Fields(`datatype sample_rate author collection dataset data_doi description hw license
		metadata_only meta_doi num_channels offset recorder sha512 trailing_bytes version geolocation extensions`)
	captureKeys = strings.Fields("sample_start datetime frequency global_index header_bytes geolocation")
)

// layout is what SigMF metadata says about where the samples are.
type layout struct {
	dataset          string // the data file's name, if it is not the usual one
	header, trailing int64  // bytes that are not samples
}

// object is a JSON object's core values by lower-case key, without "core:".
type object map[string]json.RawMessage

// readMeta sets the reader's encoding and Info from SigMF metadata.
func (r *Reader) readMeta(src io.Reader) (layout, error) {
	meta, err := decodeMeta(src)
	if err != nil {
		return layout{}, err
	}
	global, err := r.coreValues(meta.Global, globalKeys)
	if err != nil {
		return layout{}, err
	}
	if version := global.text("version"); laterVersion.MatchString(version) {
		return layout{}, fmt.Errorf("core:version is %q, and only SigMF 0 and 1 are known; update sirencast", version)
	}
	if r.encoding, err = parseDatatype(global.text("datatype")); err != nil {
		return layout{}, err
	}
	rate, errRate := global.number("sample_rate", 1, 1e12)
	trailing, errTrailing := global.number("trailing_bytes", 0, 1e15)
	_, errChannels := global.number("num_channels", 1, 1)
	if err := cmp.Or(errRate, errTrailing, errChannels); err != nil {
		return layout{}, err
	}
	if r.info = (Info{Format: SigMF, Rate: radio.Hz(rate)}); rate == 0 {
		r.note("it has no core:sample_rate, so --rate applies")
	}
	l := layout{dataset: global.text("dataset"), trailing: int64(trailing)}
	if strings.ContainsAny(l.dataset, `/\:`) {
		return layout{}, fmt.Errorf("core:dataset is %q; it must name a file in the same folder", l.dataset)
	}
	l.header, err = r.readCaptures(meta.Captures)
	first, _ := global.number("offset", 0, 1e15)
	r.readAnnotations(meta.Annotations, int64(first))
	return l, err
}

var laterVersion = regexp.MustCompile(`^[vV]?([2-9]|[1-9]\d)`)

// readCaptures takes the frequency from the first capture, and returns the
// number of bytes before its samples.
func (r *Reader) readCaptures(captures []json.RawMessage) (headerBytes int64, err error) {
	for i, raw := range captures {
		var values map[string]json.RawMessage
		if json.Unmarshal(raw, &values) != nil {
			return 0, fmt.Errorf("capture %d is not a JSON object", i+1)
		}
		capture, err := r.coreValues(values, captureKeys)
		if err != nil {
			return 0, err
		}
		frequency, errFrequency := capture.number("frequency", -1e12, 1e12)
		header, errHeader := capture.number("header_bytes", 0, 1e15)
		switch err := cmp.Or(errFrequency, errHeader); {
		case err != nil:
			return 0, err
		case i == 0:
			r.info.Frequency, headerBytes = radio.Hz(frequency), int64(header)
		case header > 0:
			return 0, errors.New("core:header_bytes is supported only in the first capture; convert the recording to plain samples")
		}
	}
	return headerBytes, nil
}

// rawMeta is SigMF's three parts, which encoding/json matches in any letter case.
type rawMeta struct {
	Global      map[string]json.RawMessage
	Captures    []json.RawMessage
	Annotations json.RawMessage
}

func decodeMeta(src io.Reader) (meta rawMeta, err error) {
	data, err := io.ReadAll(io.LimitReader(src, maxMetaBytes+1))
	if err != nil {
		return meta, err
	}
	if len(data) > maxMetaBytes {
		return meta, fmt.Errorf("its metadata is over the limit of %d MB; remove annotations", maxMetaBytes>>20)
	}
	if data, err = textenc.Decode(data); err != nil {
		return meta, fmt.Errorf("its metadata is %w", err)
	}
	err = json.Unmarshal(data, &meta)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(data[:min(syntax.Offset, int64(len(data)))], []byte("\n"))
		return meta, fmt.Errorf("its metadata is not valid JSON: line %d: %w", line, err)
	}
	if err != nil || meta.Global == nil {
		return meta, errors.New(`its metadata is not SigMF, which has a "global" object and a "captures" list`)
	}
	return meta, nil
}

// coreValues picks out the known keys. Other namespaces are extensions. An
// unknown key gets a note, since recorders invent them, unless it stands in for
// a missing key that decides how the samples are read.
func (r *Reader) coreValues(values map[string]json.RawMessage, known []string) (object, error) {
	o := object{}
	var unknown []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		name := coreName(key)
		switch {
		case o[name] != nil:
			return nil, fmt.Errorf("core:%s is given twice; keep one", name)
		case slices.Contains(known, name):
			o[name] = values[key]
		case !strings.Contains(name, ":") && len(unknown) < maxNotes:
			unknown = append(unknown, key)
		}
	}
	for _, key := range unknown {
		nearest := textenc.Nearest(coreName(key), known)
		if o[nearest] == nil && (nearest == "datatype" || nearest == "sample_rate") {
			return nil, fmt.Errorf("%q is not a SigMF key; the nearest is core:%s", key, nearest)
		}
		r.note("ignoring %q, which is not a SigMF key; the nearest is core:%s", key, nearest)
	}
	return o, nil
}

func coreName(key string) string {
	return strings.TrimPrefix(strings.ToLower(strings.TrimSpace(key)), "core:")
}

// text returns a string's content, another value as it is written, or "" for none.
func (o object) text(key string) string {
	var s string
	if json.Unmarshal(o[key], &s) != nil {
		s = string(o[key])
	}
	return strings.TrimSpace(s)
}

// number returns 0 for a key that is missing.
func (o object) number(key string, low, high float64) (float64, error) {
	s := o.text(key)
	if s == "" {
		return 0, nil
	}
	v, err := strconv.ParseFloat(s, 64)
	if err == nil && v >= low && v <= high {
		return v, nil
	}
	if low == high {
		return 0, fmt.Errorf("core:%s is %.40q, and only %g is supported", key, s, low)
	}
	return 0, fmt.Errorf("core:%s is %.40q; it must be a plain number from %g to %g", key, s, low, high)
}

var datatypes = func() map[string]pcm.Encoding {
	all := map[string]pcm.Encoding{"ci8": pcm.S8, "cu8": pcm.U8}
	for name, e := range map[string]pcm.Encoding{
		"ci16": pcm.S16, "ci32": pcm.S32,
		"cu16": {Kind: pcm.Unsigned, Bytes: 2}, "cu32": {Kind: pcm.Unsigned, Bytes: 4},
		"cf32": pcm.F32, "cf64": pcm.F64,
	} {
		all[name+"_le"] = e
		e.BigEndian = true
		all[name+"_be"] = e
	}
	return all
}()

func parseDatatype(written string) (pcm.Encoding, error) {
	if written == "" {
		return pcm.Encoding{}, errors.New(`core:datatype is missing from "global"; add it (HackRF samples are "ci8")`)
	}
	name := strings.ToLower(written)
	// Recorders leave out the byte order, and give one to single bytes.
	for _, spelling := range []string{name, name + "_le", strings.TrimSuffix(strings.TrimSuffix(name, "_le"), "_be")} {
		if e, ok := datatypes[spelling]; ok {
			return e, nil
		}
	}
	if name[0] == 'r' {
		return pcm.Encoding{}, fmt.Errorf("core:datatype is %.40q, which is real samples; I/Q needs a complex type, such as cf32_le", written)
	}
	return pcm.Encoding{}, fmt.Errorf("core:datatype is %.40q, which SigMF does not have; the nearest is %s",
		written, textenc.Nearest(name, slices.Sorted(maps.Keys(datatypes))))
}

// encodeMeta returns the metadata of a recording.
func encodeMeta(info Info, e pcm.Encoding, annotations []Annotation) ([]byte, error) {
	type capture struct {
		Start     int64    `json:"core:sample_start"`
		Frequency radio.Hz `json:"core:frequency,omitempty"`
	}
	var meta struct {
		Global struct {
			Datatype string   `json:"core:datatype"`
			Version  string   `json:"core:version"`
			Rate     radio.Hz `json:"core:sample_rate,omitempty"`
			Recorder string   `json:"core:recorder"`
		} `json:"global"`
		Captures    []capture        `json:"captures"`
		Annotations []annotationJSON `json:"annotations"`
	}
	for name, candidate := range datatypes {
		if candidate == e {
			meta.Global.Datatype = name
		}
	}
	meta.Global.Version, meta.Global.Rate, meta.Global.Recorder = sigmfVersion, info.Rate, "sirencast"
	meta.Captures = []capture{{Frequency: info.Frequency}}
	meta.Annotations = make([]annotationJSON, len(annotations))
	slices.SortStableFunc(annotations, func(a, b Annotation) int { return cmp.Compare(a.Start, b.Start) })
	for i, a := range annotations {
		meta.Annotations[i] = a.json(info.Frequency)
	}
	data, err := json.MarshalIndent(meta, "", "  ")
	return append(data, '\n'), err
}
