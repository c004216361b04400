package iqfile

import (
	"archive/tar"
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const plainMeta = `{
"global": {"core:datatype": "ci8", "core:version": "1.0.0", "core:sample_rate": 2400000, "my:gain": 3},
"captures": [{"core:sample_start": 0, "core:frequency": 915e6}],
"annotations": []
}`

func pair(t testing.TB, meta []byte, dataName, data string) string {
	t.Helper()
	path := save(t, "a.sigmf-meta", meta)
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), dataName), []byte(data), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func archive(t testing.TB, namesAndContents ...string) []byte {
	t.Helper()
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for entry := range slices.Chunk(namesAndContents, 2) {
		if err := w.WriteHeader(&tar.Header{Name: entry[0], Size: int64(len(entry[1]))}); err != nil {
			t.Fatal(err)
		}
		_, _ = w.Write([]byte(entry[1]))
	}
	w.Close()
	return b.Bytes()
}

func edited(oldAndNew ...string) []byte {
	return []byte(strings.NewReplacer(oldAndNew...).Replace(plainMeta))
}

func TestMetadataThatIsWritten(t *testing.T) {
	path := record(t, "a.sigmf-meta", Info{Rate: 8e6, Frequency: 915e6}, gaussian(10, 0.3),
		Annotation{Start: 6, Count: 4}, Annotation{Start: 0, Count: 5, Bandwidth: 1e6, Label: "siren", Comment: `"N0CALL"`})
	var got bytes.Buffer
	if err := json.Compact(&got, contentOf(t, path)); err != nil {
		t.Fatal(err)
	}
	const want = `{"global":{"core:datatype":"ci8","core:version":"1.2.0","core:sample_rate":8000000,"core:recorder":"sirencast"},` +
		`"captures":[{"core:sample_start":0,"core:frequency":915000000}],` +
		`"annotations":[{"core:sample_start":0,"core:sample_count":5,"core:freq_lower_edge":914500000,"core:freq_upper_edge":915500000,` +
		`"core:label":"siren","core:comment":"\"N0CALL\""},{"core:sample_start":6,"core:sample_count":4}]}`
	if got.String() != want {
		t.Errorf("wrote %s", &got)
	}
}

func TestMetadataAsEditorsSaveIt(t *testing.T) {
	for name, meta := range map[string][]byte{
		"byte-order mark": []byte("\xEF\xBB\xBF" + plainMeta),
		"UTF-16":          inUTF16(plainMeta),
		"CRLF":            edited("\n", "\r\n"),
		"upper case":      []byte(strings.ToUpper(plainMeta)),
		"quoted number":   edited("2400000", `" 2.4e6"`),
		"no namespace":    edited("core:", ""),
		"needless order":  edited("ci8", "ci8_le"),
	} {
		r, got := load(t, pair(t, meta, "a.SIGMF-DATA", "\x40\xC0"), "")
		if wantSamples(t, got, []complex64{0.5 - 0.5i}, 0); r.Info() != (Info{Format: SigMF, Rate: 2.4e6, Frequency: 915e6}) || len(r.Notes()) > 0 {
			t.Errorf("%s: info %+v, notes %q", name, r.Info(), r.Notes())
		}
	}
}

func TestDatasetWithAnotherNameAndOtherBytes(t *testing.T) {
	meta := edited(`"ci8"`, `"ci16_be", "core:dataset": "x.bin", "core:trailing_bytes": 5, "core:autor": "me"`,
		`"core:frequency"`, `"core:header_bytes": 3, "core:frequency"`)
	r, got := load(t, pair(t, meta, "x.bin", "top\x40\x00\xC0\x00end.."), "")
	wantSamples(t, got, []complex64{0.5 - 0.5i}, 0)
	if notes := r.Notes(); len(notes) != 1 || !strings.Contains(notes[0], `"core:autor", which is not a SigMF key; the nearest is core:author`) {
		t.Errorf("notes %q", notes)
	}
}

func TestBadMetadataIsNamed(t *testing.T) {
	for want, meta := range map[string][]byte{
		`"core:sample_rte" is not a SigMF key; the nearest is core:sample_rate`: edited("sample_rate", "sample_rte"),
		`"ci17_le", which SigMF does not have; the nearest is ci16_le`:          edited("ci8", "ci17_le"),

		"real samples":                edited("ci8", "rf32_le"),
		"core:datatype is missing":    edited(`"core:datatype": "ci8",`, ""),
		`core:sample_rate is "-1"`:    edited("2400000", "-1"),
		`core:sample_rate is "2,400"`: edited("2400000", `"2,400"`),
		`core:frequency is "1e99"`:    edited("915e6", "1e99"),
		`core:num_channels is "3"`:    edited("my:gain", "core:num_channels"),
		"given twice":                 edited("my:gain", "Core:Sample_Rate"),
		`core:version is "2.0.0"`:     edited("1.0.0", "2.0.0"),
		"in the same folder":          edited(`"my:gain": 3`, `"core:dataset": "../x"`),
		"not valid JSON: line 3":      edited("915e6", "915M"),
		`a "global" object`:           []byte("[]"),
	} {
		_, err := Open(pair(t, meta, "a.sigmf-data", "\x01\x02"), "")
		wantError(t, err, want)
		wantError(t, err, "a.sigmf-meta: ")
	}
}

func TestHalfAPair(t *testing.T) {
	_, err := Open(save(t, "a.sigmf-meta", []byte(plainMeta)), "")
	wantError(t, err, "put a.sigmf-data beside")
	data := save(t, "a.sigmf-data", []byte{0x40, 0})
	_, err = Open(data, "")
	wantError(t, err, "a.sigmf-meta is missing")
	_, got := load(t, data, CS8)
	wantSamples(t, got, []complex64{0.5}, 0)
}

func TestArchives(t *testing.T) {
	const data = "\x40\x00\x00\x40"
	want := []complex64{0.5, 0.5i}
	metaFirst := archive(t, "./r/._a.sigmf-meta", "\x00", "./r/a.sigmf-meta", plainMeta, "r/b.sigmf-data", "no", "r/a.sigmf-data", data, "r/b.sigmf-meta", "{}")
	r, got := load(t, save(t, "a.sigmf", metaFirst), "")
	if wantSamples(t, got, want, 0); len(r.Notes()) != 1 {
		t.Errorf("two recordings gave the notes %q", r.Notes())
	}
	r, err := NewReader(bytes.NewReader(metaFirst), SigMF)
	if err != nil {
		t.Fatal(err)
	}
	wantSamples(t, drain(t, r), want, 0)

	_, err = NewReader(bytes.NewReader(archive(t, "a.sigmf-data", data, "a.sigmf-meta", plainMeta)), "")
	wantError(t, err, "give the archive as a file")
	_, err = Open(save(t, "a.sigmf", archive(t, "a.sigmf-data", data)), "")
	wantError(t, err, "no .sigmf-meta")
	_, got = load(t, save(t, "cut.sigmf", archive(t, "a.sigmf-meta", plainMeta, "a.sigmf-data", data)[:3*tarBlock+3]), "")
	wantSamples(t, got, want[:1], 0)
}

func FuzzMetadata(f *testing.F) {
	f.Add([]byte(plainMeta))
	f.Add(inUTF16(plainMeta))
	f.Add(edited("ci8", "cf64_be", "my:gain", "core:trailing_bytes", "sample_start", "header_bytes"))
	f.Fuzz(func(t *testing.T, meta []byte) {
		var r Reader
		l, err := r.readMeta(bytes.NewReader(meta))
		if err == nil && (r.encoding.Bytes == 0 || !(r.info.Rate >= 0) || l.header < 0 || l.trailing < 0 || strings.Contains(l.dataset, "/")) {
			t.Errorf("accepted with %+v, %+v and %+v", r.encoding, r.info, l)
		}
	})
}
