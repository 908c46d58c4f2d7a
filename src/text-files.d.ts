// The bundler inlines these files as strings.
declare module '*.ejs' {
  const text: string;
  export default text;
}
declare module '*.txt' {
  const text: string;
  export default text;
}
declare module '*.sh' {
  const text: string;
  export default text;
}
declare module '*.example' {
  const text: string;
  export default text;
}
