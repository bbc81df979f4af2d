-- A pandoc filter that turns mathematics in a sentence into ordinary text, with italics and
-- subscripts. LibreOffice leaves out an equation that shares its box with text.
function Math(element)
  if element.mathtype == "InlineMath" then
    local alone = pandoc.Pandoc({ pandoc.Plain({ element }) })
    local html = pandoc.write(alone, "html", { html_math_method = "plain" })
    return pandoc.read(html, "html").blocks[1].content
  end
end
