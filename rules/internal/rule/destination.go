package rule

// Destination is [Where] for a directory that is no layer of the service.
func Destination(p *Pass, dir string) string {
	if len(p.PackagesUnder(dir)) == 0 {
		return "a package that you create, such as `" + dir + "`"
	}
	return "`" + dir + "`"
}
