// The modules that a load imports late. A face that has time to spare can import them early through this one.
import '../../run/load/copy.js'
import '../../skill/archive.js'
